using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The queries that add further properties to the objects listed by <see cref="PostgresDescriber"/>. Some of these properties are common to
/// many kinds of object, such as comments and owners. Others are rare, such as tuning settings.
/// </summary>
/// <remarks>
/// Every such query selects the same five fields: the object's catalog, oid and column number (see <see cref="CatalogAddress"/>), the name
/// of a property, and the property's value. A row is ignored if the describer has not listed its object.
/// </remarks>
internal static class PropertyQueries
{
    private const int AddressField = 0;
    private const int PropertyField = 3;
    private const int ValueField = 4;

    /// <summary>
    /// Selects the name and the options of each NOT NULL constraint, as properties of its column. A table has such constraints since
    /// PostgreSQL 18. The name is null if it is the name that PostgreSQL chooses by default. The options are <c>NO INHERIT</c> and
    /// <c>NOT VALID</c>. An inherited constraint is skipped.
    /// </summary>
    private const string NotNullConstraints = $"""
        SELECT 'pg_class', k.conrelid, a.attnum, property, value
        FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid JOIN pg_attribute a ON (a.attrelid, a.attnum) = (c.oid, k.conkey[1]),
          LATERAL (VALUES ('{SchemaProperty.NotNullName}', {NotNullName}),
            ('{SchemaProperty.NotNullOptions}', nullif(concat_ws(' ', CASE WHEN k.connoinherit THEN 'NO INHERIT' END,
              CASE WHEN NOT k.convalidated THEN 'NOT VALID' END), ''))) found (property, value)
        WHERE k.contype = 'n' AND k.coninhcount = 0 AND c.oid >= {CatalogSql.FirstUserOid}
        """;

    private const string NotNullName = "quote_ident(nullif(k.conname, c.relname || '_' || a.attname || '_not_null'))";

    /// <summary>
    /// Selects the comment of each object. Two kinds of comment are skipped, because no migration wrote them: the comment that comes with
    /// an extension, and the standard comment that the schema <c>public</c> has in some databases.
    /// </summary>
    private const string Comments = $"""
        SELECT classoid::regclass, objoid, objsubid, '{SchemaProperty.Comment}', description FROM pg_description
        WHERE objoid >= {CatalogSql.FirstUserOid} AND classoid <> 'pg_extension'::regclass AND description <> 'standard public schema'
        """;

    /// <summary>
    /// Selects the comments and the defaults on the columns of views (relkind v), materialized views (m) and composite types (c). These
    /// columns are not described as separate objects, so the view or type gets one list for each property. The lists look like
    /// <c>email IS 'The login', name IS 'In full'</c> and <c>id SET DEFAULT 9</c>.
    /// </summary>
    private const string ColumnsOfViewsAndTypes = $"""
        SELECT {AddressOfViewOrType}, property,
          string_agg(quote_ident(a.attname) || value, ', ' ORDER BY a.attnum)
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped,
          LATERAL (VALUES ('{SchemaProperty.ColumnComments}', ' IS ' || quote_literal(col_description(c.oid, a.attnum))),
            ('{SchemaProperty.ColumnDefaults}', (SELECT ' SET DEFAULT ' || pg_get_expr(adbin, adrelid) FROM pg_attrdef
              WHERE (adrelid, adnum) = (c.oid, a.attnum)))) found (property, value)
        WHERE c.relkind IN ('v', 'm', 'c') AND c.oid >= {CatalogSql.FirstUserOid} AND value IS NOT NULL
        GROUP BY 1, 2, property ORDER BY property
        """;

    /// <summary>
    /// Three fields for <c>pg_class c</c>: the catalog, the oid and the column number 0. A composite type has rows in both <c>pg_class</c>
    /// and <c>pg_type</c>. The describer lists it under its <c>pg_type</c> row, so that address is used.
    /// </summary>
    private const string AddressOfViewOrType =
        "CASE c.relkind WHEN 'c' THEN 'pg_type' ELSE 'pg_class' END, CASE c.relkind WHEN 'c' THEN c.reltype ELSE c.oid END, 0";

    /// <summary>Lists the SQL of all queries. The order of the queries is the order in which a description shows the properties.</summary>
    public static List<string> List(int serverMajor) =>
        [
            TuningQueries.ColumnSettings(serverMajor),
            NotNullConstraints,
            TuningQueries.RelationSettings,
            TuningQueries.IndexOptionsOfKeys,
            TuningQueries.StatisticsTargets(serverMajor),
            TuningQueries.ClusteredIndexes,
            TriggerStateQueries.StatesOfConstraintTriggers,
            TriggerStateQueries.StatesOnPartitions,
            Comments,
            ColumnsOfViewsAndTypes,
            PrivilegeQueries.OwnersAndGrants,
        ];

    /// <summary>Applies the rows of one query. Objects are immutable, so each affected object is replaced in the dictionary.</summary>
    public static void ApplyRows(IEnumerable<Row> rows, Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        foreach (var row in rows)
        {
            var address = CatalogAddress.Read(row, AddressField);
            var property = row.Text(PropertyField);
            var value = row[ValueField];
            if (value is not null && objectsByAddress.TryGetValue(address, out var schemaObject))
            {
                objectsByAddress[address] = schemaObject.With(property, value);
            }
        }
    }
}

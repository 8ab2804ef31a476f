using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that list sequences, tables and views for a schema description. PostgreSQL calls these objects relations. Their
/// columns, constraints and indexes are listed by <see cref="TableMemberQueries"/>.
/// </summary>
/// <remarks>
/// Each query selects an object's oid, a column number of 0, the object's schema, a null parent and the object's name. The listed
/// properties follow in order. See <see cref="CatalogQuery"/>. In the SQL, <c>c</c> is the relation and <c>n</c> is its schema.
/// </remarks>
internal static class RelationQueries
{
    public static IEnumerable<CatalogQuery> All =>
        [Sequences(), Tables(), Views(ObjectKind.View, relkind: 'v'), Views(ObjectKind.MaterializedView, relkind: 'm')];

    /// <summary>An expression that prints the options in a relation's WITH clause, such as <c>fillfactor='90'</c>.</summary>
    private static string StorageOptions => CatalogSql.OptionList("c.reloptions");

    /// <summary>
    /// Selects each sequence with its type and its settings. <see cref="DependencyResolver"/> adds the owning column later.
    /// </summary>
    private static CatalogQuery Sequences()
    {
        var sql = $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname, format_type(s.seqtypid, NULL), {CatalogSql.SequenceOptions}
            FROM {CatalogSql.UserRelations} JOIN pg_sequence s ON s.seqrelid = c.oid
            """;
        return new CatalogQuery(ObjectKind.Sequence, "pg_class", [SchemaProperty.Type, SchemaProperty.Options], sql);
    }

    /// <summary>Selects each ordinary table (relkind r), partitioned table (p) and foreign table (f).</summary>
    private static CatalogQuery Tables()
    {
        // PostgreSQL records both partitioning and plain inheritance in pg_inherits. This FROM item lists the table's parents from there.
        var parents = """
            LATERAL (SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno)
                FROM pg_inherits WHERE inhrelid = c.oid) parents (names)
            """;
        var partitionOf = "CASE WHEN c.relispartition THEN parents.names END";
        var inherits = "CASE WHEN NOT c.relispartition THEN parents.names END";

        // A partition has bounds such as FOR VALUES FROM (0) TO (10). A partitioned table has a key such as RANGE (day).
        var partitionBound = "pg_get_expr(c.relpartbound, c.oid)";
        var partitionKey = "CASE c.relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END";

        var isUnlogged = "c.relpersistence = 'u'";

        // The result is FULL, NOTHING or USING INDEX with a name. It is null for the default identity and for a foreign table.
        var replicaIdentity = """
            CASE WHEN c.relkind <> 'f' THEN CASE c.relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' WHEN 'i' THEN
                (SELECT 'USING INDEX ' || quote_ident(x.relname) FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
                 WHERE i.indrelid = c.oid AND i.indisreplident) END END
            """;

        // For a foreign table, the result is what follows SERVER, such as: archive OPTIONS (table_name 'orders')
        var foreignServer = """
            (SELECT quote_ident(s.srvname) || coalesce((SELECT ' OPTIONS (' || string_agg(format('%I %L', option_name, option_value), ', '
                 ORDER BY option_name) || ')' FROM pg_options_to_table(f.ftoptions)), '')
               FROM pg_foreign_table f JOIN pg_foreign_server s ON s.oid = f.ftserver WHERE f.ftrelid = c.oid)
            """;

        var sql = $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname,
              {partitionOf}, {inherits},
              {partitionBound}, {partitionKey},
              {isUnlogged}, c.relrowsecurity, c.relforcerowsecurity, {StorageOptions},
              {replicaIdentity},
              {foreignServer}
            FROM {CatalogSql.UserRelations},
              {parents}
            WHERE c.relkind IN ('r', 'p', 'f')
            """;
        string[] properties =
        [
            SchemaProperty.PartitionOf,
            SchemaProperty.Inherits,
            SchemaProperty.PartitionBound,
            SchemaProperty.PartitionKey,
            SchemaProperty.Unlogged,
            SchemaProperty.RowSecurity,
            SchemaProperty.ForceRowSecurity,
            SchemaProperty.Options,
            SchemaProperty.ReplicaIdentity,
            SchemaProperty.ForeignServer,
        ];
        return new CatalogQuery(ObjectKind.Table, "pg_class", properties, sql);
    }

    /// <summary>Selects each view or each materialized view, with its columns, its options and its query.</summary>
    private static CatalogQuery Views(ObjectKind kind, char relkind)
    {
        // The result looks like: id integer, email text
        var columnList = """
            (SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
               FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0)
            """;
        var queryWithoutSemicolon = "btrim(pg_get_viewdef(c.oid, true), ' ;')";

        var sql = $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname,
              {columnList},
              {StorageOptions}, {queryWithoutSemicolon}
            FROM {CatalogSql.UserRelations} WHERE c.relkind = '{relkind}'
            """;
        return new CatalogQuery(kind, "pg_class", [SchemaProperty.ViewColumns, SchemaProperty.Options, SchemaProperty.Definition], sql);
    }
}

using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Traits that many kinds share, or that few objects have. A row holds an object's <see cref="Address"/>, a trait and its value.
/// </summary>
internal static class Annotations
{
    /// <summary>In a grant: the object's owner, whoever that is.</summary>
    public const string Owner = "OWNER";

    // Lower oids are those of initdb. An extension's objects are left out later.
    private const string Columns = "pg_attribute a WHERE attrelid >= 16384 AND attnum > 0 AND NOT attisdropped";

    private const string Owned = """
        (SELECT tableoid, oid, relowner, relacl, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END FROM pg_class
           WHERE relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND oid >= 16384
         UNION ALL SELECT tableoid, oid, proowner, proacl, 'f' FROM pg_proc WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, typowner, typacl, 'T' FROM pg_type WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, nspowner, nspacl, 'n' FROM pg_namespace
         UNION ALL SELECT tableoid, oid, stxowner, NULL, NULL FROM pg_statistic_ext
         UNION ALL SELECT tableoid, oid, collowner, NULL, NULL FROM pg_collation WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, oprowner, NULL, NULL FROM pg_operator WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, dictowner, NULL, NULL FROM pg_ts_dict WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, cfgowner, NULL, NULL FROM pg_ts_config WHERE oid >= 16384
         UNION ALL SELECT tableoid, oid, pubowner, NULL, NULL FROM pg_publication) o (catalog, oid, owner, acl, kind)
        """;

    private const string Grantee = "CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END";
    private const string GrantOption = "CASE WHEN g.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END";

    // An extension brings its own comment, and the schema public has one or not by how it was made.
    private const string Comments = $"""
        SELECT classoid::regclass, objoid, objsubid, '{SchemaProperty.Comment}', description FROM pg_description
        WHERE objoid >= 16384 AND classoid <> 'pg_extension'::regclass AND description <> 'standard public schema'
        """;

    // The columns of views and composite types are no objects of their own.
    private const string OnInnerColumns = $"""
        SELECT CASE c.relkind WHEN 'c' THEN 'pg_type' ELSE 'pg_class' END, CASE c.relkind WHEN 'c' THEN c.reltype ELSE c.oid END, 0, trait,
          string_agg(quote_ident(a.attname) || value, ', ' ORDER BY a.attnum)
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped,
          LATERAL (VALUES ('{SchemaProperty.ColumnComments}', ' IS ' || quote_literal(col_description(c.oid, a.attnum))),
            ('{SchemaProperty.ColumnDefaults}', (SELECT ' SET DEFAULT ' || pg_get_expr(adbin, adrelid) FROM pg_attrdef
              WHERE (adrelid, adnum) = (c.oid, a.attnum)))) found (trait, value)
        WHERE c.relkind IN ('v', 'm', 'c') AND c.oid >= 16384 AND value IS NOT NULL GROUP BY 1, 2, trait ORDER BY trait
        """;

    private const string Clustered = $"""
        SELECT coalesce(k.tableoid::regclass, 'pg_class'), coalesce(k.oid, i.indexrelid), 0, '{SchemaProperty.Clustered}', '{SchemaProperty.Set}'
        FROM pg_index i LEFT JOIN pg_constraint k ON k.conindid = i.indexrelid AND k.contype <> 'f' WHERE i.indisclustered
        """;

    private const string NotNulls = $"""
        SELECT 'pg_class', k.conrelid, a.attnum, trait, value
        FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid JOIN pg_attribute a ON (a.attrelid, a.attnum) = (c.oid, k.conkey[1]),
          LATERAL (VALUES ('{SchemaProperty.NotNullName}', quote_ident(nullif(k.conname, c.relname || '_' || a.attname || '_not_null'))),
            ('{SchemaProperty.NotNullOptions}', nullif(concat_ws(' ', CASE WHEN k.connoinherit THEN 'NO INHERIT' END,
              CASE WHEN NOT k.convalidated THEN 'NOT VALID' END), ''))) found (trait, value)
        WHERE k.contype = 'n' AND k.coninhcount = 0 AND c.oid >= 16384
        """;

    private const string Switch = """
        CASE t.tgenabled WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' ELSE 'ENABLE' END
          || ' ON ' || t.tgrelid::regclass
        """;

    // DISABLE TRIGGER ALL switches off the triggers that enforce a foreign key, and leaves the key looking as it did.
    private const string SwitchedKeys = $"""
        WITH RECURSIVE switched (key, item) AS (
          SELECT tgconstraint, {Switch} FROM pg_trigger t WHERE tgisinternal AND tgconstraint <> 0 AND tgenabled <> 'O'
          UNION SELECT conparentid, item FROM switched JOIN pg_constraint k ON k.oid = key AND conparentid <> 0)
        SELECT 'pg_constraint', key, 0, '{SchemaProperty.Switched}', string_agg(item, ', ' ORDER BY item COLLATE "C") FROM switched GROUP BY key
        """;

    private const string SwitchedCopies = $"""
        SELECT 'pg_trigger', source.oid, 0, '{SchemaProperty.Switched}', string_agg({Switch}, ', ' ORDER BY t.tgrelid::regclass::text COLLATE "C")
        FROM pg_trigger source JOIN pg_class c ON c.oid = source.tgrelid AND c.relkind = 'p', pg_partition_tree(c.oid) part
          JOIN pg_trigger t ON t.tgrelid = part.relid
        WHERE NOT source.tgisinternal AND t.tgname = source.tgname AND t.tgenabled <> source.tgenabled GROUP BY source.oid
        """;

    public static IEnumerable<string> Queries(int major) =>
        [
            OnColumns(major),
            NotNulls,
            OnRelations,
            OnKeys,
            OnStatistics(major),
            Clustered,
            SwitchedKeys,
            SwitchedCopies,
            Comments,
            OnInnerColumns,
            Privileges,
        ];

    // Only an exclusion constraint is printed with the options of its index.
    private static string OnKeys =>
        $"""
            SELECT 'pg_constraint', k.oid, 0, '{SchemaProperty.IndexOptions}', {Options("x.reloptions")}
            FROM pg_constraint k JOIN pg_class x ON x.oid = k.conindid WHERE k.contype IN ('p', 'u') AND x.reloptions IS NOT NULL
            """;

    private static string OnRelations =>
        $"""
            SELECT 'pg_class', c.oid, 0, trait, value FROM pg_class c, LATERAL (VALUES
              ('{SchemaProperty.Persistence}', CASE WHEN (c.relkind, c.relpersistence) = ('S', 'u') THEN 'UNLOGGED' END),
              ('{SchemaProperty.AccessMethod}', (SELECT quote_ident(amname) FROM pg_am WHERE oid = c.relam AND amtype = 't' AND amname <> 'heap')),
              ('{SchemaProperty.ToastOptions}', {Options("(SELECT reloptions FROM pg_class WHERE oid = c.reltoastrelid)", "toast.")})
            ) found (trait, value) WHERE c.oid >= 16384 AND value IS NOT NULL
            """;

    private static string Privileges
    {
        get
        {
            var ofViewColumns = $"""
                SELECT g.privilege_type || ' (' || quote_ident(a.attname) || ') TO ' || {Grantee} || {GrantOption}
                FROM pg_class v JOIN pg_attribute a ON a.attrelid = v.oid, aclexplode(a.attacl) g
                WHERE (v.tableoid, v.oid) = (o.catalog, o.oid) AND v.relkind IN ('v', 'm')
                """;
            return $"""
                SELECT catalog::regclass::text, oid, 0, '{SchemaProperty.Owner}', owner::regrole::text FROM {Owned}
                UNION ALL SELECT catalog::regclass::text, oid, 0, '{SchemaProperty.Grants}',
                  {Grants("coalesce(o.acl, usual)", "usual", "o.owner", $"UNION {ofViewColumns}")}
                FROM {Owned}, acldefault(kind::"char", owner) usual
                WHERE acl IS NOT NULL OR (kind = 'r' AND oid IN (SELECT attrelid FROM {Columns} AND attacl IS NOT NULL))
                UNION ALL SELECT 'pg_class', attrelid, attnum, '{SchemaProperty.Grants}', {Grants("a.attacl", "NULL::aclitem[]", "0")}
                FROM {Columns} AND attacl IS NOT NULL
                """;
        }
    }

    /// <summary>
    /// An expression that lists how a list of privileges departs from the usual one, such as <c>SELECT TO app, EXECUTE FROM PUBLIC</c>.
    /// </summary>
    public static string Grants(string acl, string usual, string owner, string more = "") =>
        $"""
            (SELECT string_agg(item, ', ' ORDER BY item COLLATE "C") FROM (
              SELECT g.privilege_type || ' TO ' || {Grantee} || {GrantOption} FROM aclexplode({acl}) g
              WHERE (g.grantee, g.privilege_type) NOT IN (SELECT grantee, privilege_type FROM aclexplode({usual}))
              UNION SELECT g.privilege_type || ' FROM ' || CASE g.grantee WHEN {owner} THEN '{Owner}' ELSE {Grantee} END
              FROM aclexplode({usual}) g WHERE (g.grantee, g.privilege_type) NOT IN (SELECT grantee, privilege_type FROM aclexplode({acl}))
              {more}) items (item))
            """;

    public static void AddTo(Dictionary<Address, SchemaObject> found, IEnumerable<Row> rows)
    {
        foreach (var row in rows)
        {
            var address = new Address(row.Text(0), row.Number(1), row.Number(2));
            if (row[4] is { } value && found.TryGetValue(address, out var item))
            {
                found[address] = item.With(row.Text(3), value);
            }
        }
    }

    private static string Options(string array, string prefix = "") =>
        $"(SELECT string_agg(format('{prefix}%s=%L', option_name, option_value), ', ' ORDER BY option_name)"
        + $" FROM pg_options_to_table({array}))";

    private static string OnStatistics(int major) =>
        $"SELECT 'pg_statistic_ext', oid, 0, '{SchemaProperty.StatisticsTarget}', nullif({(major >= 13 ? "stxstattarget" : "-1")}, -1)::text"
        + " FROM pg_statistic_ext";

    private static string OnColumns(int major) =>
        $"""
            SELECT 'pg_class', a.attrelid, a.attnum, trait, value FROM pg_type t, pg_attribute a, LATERAL (VALUES
              ('{SchemaProperty.Storage}', CASE nullif(a.attstorage, t.typstorage)
                WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END),
              ('{SchemaProperty.Compression}', CASE {(major >= 14 ? "a.attcompression" : "''")} WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END),
              ('{SchemaProperty.StatisticsTarget}', nullif(a.attstattarget, -1)::text),
              ('{SchemaProperty.PlannerOptions}', {Options("a.attoptions")})
            ) found (trait, value) WHERE t.oid = a.atttypid AND a.attrelid >= 16384 AND a.attnum > 0 AND value IS NOT NULL
            """;
}

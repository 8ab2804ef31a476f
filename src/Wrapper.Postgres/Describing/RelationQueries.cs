using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Describing.CatalogQuery;

namespace Wrapper.Postgres.Describing;

/// <summary>Tables, views, sequences and their members. Every query runs on PostgreSQL 12 and later.</summary>
internal static class RelationQueries
{
    private const string Relations = $"pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND {UserSchema}";

    private const string StorageOptions = """
        (SELECT string_agg(format('%s=%L', option_name, option_value), ', ' ORDER BY option_name) FROM pg_options_to_table(c.reloptions))
        """;

    private const string SequenceOptions = """
        'START WITH ' || s.seqstart || ', INCREMENT BY ' || s.seqincrement || ', MINVALUE ' || s.seqmin || ', MAXVALUE ' || s.seqmax
          || ', CACHE ' || s.seqcache || CASE WHEN s.seqcycle THEN ', CYCLE' ELSE ', NO CYCLE' END
        """;

    public static IEnumerable<CatalogQuery> All =>
        [
            Sequences,
            Tables,
            Views(ObjectKind.View, 'v'),
            Views(ObjectKind.MaterializedView, 'm'),
            Columns,
            Constraints,
            Indexes,
            Triggers,
            Policies,
            Rules,
            Statistics,
        ];

    // The owner is found among the dependencies.
    private static CatalogQuery Sequences =>
        new(
            ObjectKind.Sequence,
            "pg_class",
            [SchemaProperty.Type, SchemaProperty.Options],
            $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname, format_type(s.seqtypid, NULL), {SequenceOptions}
            FROM {Relations} JOIN pg_sequence s ON s.seqrelid = c.oid
            """
        );

    private static CatalogQuery Tables =>
        new(
            ObjectKind.Table,
            "pg_class",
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
                SchemaProperty.Server,
            ],
            $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname,
              CASE WHEN c.relispartition THEN parents.names END, CASE WHEN NOT c.relispartition THEN parents.names END,
              pg_get_expr(c.relpartbound, c.oid), CASE c.relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END,
              c.relpersistence = 'u', c.relrowsecurity, c.relforcerowsecurity, {StorageOptions},
              CASE WHEN c.relkind <> 'f' THEN CASE c.relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' WHEN 'i' THEN
                (SELECT 'USING INDEX ' || quote_ident(x.relname) FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
                 WHERE i.indrelid = c.oid AND i.indisreplident) END END,
              (SELECT quote_ident(s.srvname) || coalesce((SELECT ' OPTIONS (' || string_agg(format('%I %L', option_name, option_value), ', '
                 ORDER BY option_name) || ')' FROM pg_options_to_table(f.ftoptions)), '')
               FROM pg_foreign_table f JOIN pg_foreign_server s ON s.oid = f.ftserver WHERE f.ftrelid = c.oid)
            FROM {Relations},
              LATERAL (SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno)
                FROM pg_inherits WHERE inhrelid = c.oid) parents (names)
            WHERE c.relkind IN ('r', 'p', 'f')
            """
        );

    // A default of NULL is stored only at times, and matters only over a domain's.
    // Only since 17 does a partition's column repeat the identity of its parent's.
    private static CatalogQuery Columns =>
        new(
            ObjectKind.Column,
            "pg_class",
            [SchemaProperty.Type, SchemaProperty.Collation, SchemaProperty.NotNull, SchemaProperty.Default, SchemaProperty.Generated, SchemaProperty.Identity, SchemaProperty.Options, SchemaProperty.Inherited],
            $"""
            SELECT c.oid, a.attnum, n.nspname, c.relname, a.attname, format_type(a.atttypid, a.atttypmod),
              {TypeQueries.Collation("a.attcollation", "t.typcollation")}, a.attnotnull,
              CASE WHEN a.attgenerated = '' AND (printed NOT LIKE 'NULL::%' OR t.typtype = 'd') THEN printed END,
              '(' || pg_get_expr(d.adbin, c.oid, true) || CASE a.attgenerated WHEN 's' THEN ') STORED' WHEN 'v' THEN ') VIRTUAL' END,
              CASE WHEN NOT c.relispartition THEN CASE a.attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END END,
              CASE WHEN a.attidentity <> '' THEN (SELECT {SequenceOptions} FROM pg_depend o JOIN pg_sequence s ON s.seqrelid = o.objid
                WHERE (o.classid, o.refclassid, o.refobjid, o.refobjsubid, o.deptype) = (c.tableoid, c.tableoid, c.oid, a.attnum, 'i')) END,
              a.attinhcount > 0
            FROM {Relations} JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
              LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum), pg_get_expr(d.adbin, c.oid) printed
            WHERE c.relkind IN ('r', 'p', 'f') AND a.attnum > 0 AND NOT a.attisdropped
            ORDER BY c.oid, a.attnum
            """
        );

    // NOT NULL is listed here only since 17 for domains and 18 for tables. What a table has from its parent is described there.
    private static CatalogQuery Constraints =>
        new(
            ObjectKind.Constraint,
            "pg_constraint",
            [SchemaProperty.Definition, SchemaProperty.NotValid],
            $"""
            SELECT k.oid, 0, n.nspname, coalesce(c.relname, t.typname), k.conname,
              regexp_replace(pg_get_constraintdef(k.oid, true), ' NOT VALID$', ''), NOT k.convalidated
            FROM pg_constraint k JOIN pg_namespace n ON n.oid = k.connamespace AND {UserSchema}
              LEFT JOIN pg_class c ON c.oid = k.conrelid LEFT JOIN pg_type t ON t.oid = k.contypid
            WHERE k.contype NOT IN ('n', 't') AND k.coninhcount = 0 AND k.conparentid = 0
            """
        );

    // A partitioned index is valid once every partition has its part, and without ONLY its statement creates them all.
    private static CatalogQuery Indexes =>
        new(
            ObjectKind.Index,
            "pg_class",
            [SchemaProperty.Definition, SchemaProperty.Invalid],
            $"""
            SELECT x.oid, 0, n.nspname, c.relname, x.relname,
              CASE WHEN i.indisvalid THEN replace(printed, ' ON ONLY ' || c.oid::regclass, ' ON ' || c.oid::regclass) ELSE printed END,
              NOT i.indisvalid
            FROM {Relations} JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid,
              pg_get_indexdef(x.oid, 0, true) printed
            WHERE NOT x.relispartition
            """
        );

    private static CatalogQuery Triggers =>
        new(
            ObjectKind.Trigger,
            "pg_trigger",
            [SchemaProperty.Definition, SchemaProperty.Firing],
            $"""
            SELECT t.oid, 0, n.nspname, c.relname, t.tgname, pg_get_triggerdef(t.oid, true), {Firing("t.tgenabled")}
            FROM {Relations} JOIN pg_trigger t ON t.tgrelid = c.oid
            WHERE NOT t.tgisinternal
            """
        );

    private static CatalogQuery Policies =>
        new(
            ObjectKind.Policy,
            "pg_policy",
            [SchemaProperty.Scope, SchemaProperty.Using, SchemaProperty.Check],
            $"""
            SELECT p.oid, 0, n.nspname, c.relname, p.polname,
              CASE WHEN p.polpermissive THEN 'FOR ' ELSE 'AS RESTRICTIVE FOR ' END
                || CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END
                || ' TO ' || coalesce((SELECT string_agg(quote_ident(rolname), ', ' ORDER BY rolname)
                  FROM pg_roles WHERE oid = ANY (p.polroles)), 'PUBLIC'),
              pg_get_expr(p.polqual, c.oid, true), pg_get_expr(p.polwithcheck, c.oid, true)
            FROM {Relations} JOIN pg_policy p ON p.polrelid = c.oid
            """
        );

    private static CatalogQuery Rules =>
        new(
            ObjectKind.Rule,
            "pg_rewrite",
            [SchemaProperty.Definition, SchemaProperty.Firing],
            $"""
            SELECT r.oid, 0, n.nspname, c.relname, r.rulename, rtrim(pg_get_ruledef(r.oid, true), ';'), {Firing("r.ev_enabled")}
            FROM {Relations} JOIN pg_rewrite r ON r.ev_class = c.oid
            WHERE r.rulename <> '_RETURN'
            """
        );

    private static CatalogQuery Statistics =>
        new(
            ObjectKind.Statistics,
            "pg_statistic_ext",
            [SchemaProperty.Definition],
            $"""
            SELECT s.oid, 0, n.nspname, c.relname, s.stxname, pg_get_statisticsobjdef(s.oid)
            FROM {Relations} JOIN pg_statistic_ext s ON s.stxrelid = c.oid AND s.stxnamespace = n.oid
            """
        );

    private static CatalogQuery Views(ObjectKind kind, char relkind) =>
        new(
            kind,
            "pg_class",
            [SchemaProperty.Columns, SchemaProperty.Options, SchemaProperty.Definition],
            $"""
            SELECT c.oid, 0, n.nspname, NULL, c.relname,
              (SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
               FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0),
              {StorageOptions}, btrim(pg_get_viewdef(c.oid, true), ' ;')
            FROM {Relations} WHERE c.relkind = '{relkind}'
            """
        );

    public static string Firing(string column) =>
        $"CASE {column} WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' END";
}

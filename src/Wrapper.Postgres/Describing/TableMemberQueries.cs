using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that list the members of tables for a schema description: columns, constraints, indexes, triggers, policies, rules
/// and extended statistics. Views and domains can have some of these members too.
/// </summary>
/// <remarks>
/// Each query selects a member's oid, its column number or 0, its schema, the name of its parent and its name. The listed properties
/// follow in order. See <see cref="CatalogQuery"/>. In the SQL, <c>c</c> is the parent table or view and <c>n</c> is its schema.
/// </remarks>
internal static class TableMemberQueries
{
    public static IEnumerable<CatalogQuery> All => [Columns(), Constraints(), Indexes(), Triggers(), Policies(), Rules(), Statistics()];

    /// <summary>
    /// Selects the columns (<c>a</c>) of each table in their order. The query joins each column's type (<c>t</c>) and its default or
    /// generation expression (<c>d</c>), whose text is called <c>printed</c>.
    /// </summary>
    private static CatalogQuery Columns()
    {
        var collation = CatalogSql.NonDefaultCollation("a.attcollation", "t.typcollation");

        // DEFAULT NULL normally means the same as no default, and PostgreSQL stores it only in some cases. So it is skipped. The exception
        // is a column whose type is a domain (typtype 'd'): there, DEFAULT NULL overrides the domain's default.
        var defaultValue = "CASE WHEN a.attgenerated = '' AND (printed NOT LIKE 'NULL::%' OR t.typtype = 'd') THEN printed END";

        // The result looks like: (quantity * 2) STORED. It is null if the column is not generated.
        var generation =
            "'(' || pg_get_expr(d.adbin, c.oid, true) || CASE a.attgenerated WHEN 's' THEN ') STORED' WHEN 'v' THEN ') VIRTUAL' END";

        // A partition's column repeats the identity of the parent's column only since PostgreSQL 17. The identity is skipped for
        // partitions, so that all versions give the same description.
        var identity = "CASE WHEN NOT c.relispartition THEN CASE a.attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END END";

        // The sequence behind an identity column has an internal dependency on that column.
        var selectSequenceOptions = $"""
            SELECT {CatalogSql.SequenceOptions} FROM pg_depend o JOIN pg_sequence s ON s.seqrelid = o.objid
                WHERE (o.classid, o.refclassid, o.refobjid, o.refobjsubid, o.deptype) = (c.tableoid, c.tableoid, c.oid, a.attnum, 'i')
            """;
        var identityOptions = $"CASE WHEN a.attidentity <> '' THEN ({selectSequenceOptions}) END";

        var isInherited = "a.attinhcount > 0";

        var sql = $"""
            SELECT c.oid, a.attnum, n.nspname, c.relname, a.attname, format_type(a.atttypid, a.atttypmod),
              {collation}, a.attnotnull,
              {defaultValue},
              {generation},
              {identity},
              {identityOptions},
              {isInherited}
            FROM {CatalogSql.UserRelations} JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
              LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum), pg_get_expr(d.adbin, c.oid) printed
            WHERE c.relkind IN ('r', 'p', 'f') AND a.attnum > 0 AND NOT a.attisdropped
            ORDER BY c.oid, a.attnum
            """;
        string[] properties =
        [
            SchemaProperty.Type,
            SchemaProperty.Collation,
            SchemaProperty.NotNull,
            SchemaProperty.Default,
            SchemaProperty.Generated,
            SchemaProperty.Identity,
            SchemaProperty.Options,
            SchemaProperty.Inherited,
        ];
        return new CatalogQuery(ObjectKind.Column, "pg_class", properties, sql);
    }

    /// <summary>
    /// Selects the constraints (<c>k</c>) of each table (<c>c</c>) and domain (<c>t</c>). <c>NOT VALID</c> is removed from the definition
    /// and becomes a separate property.
    /// </summary>
    /// <remarks>
    /// The query skips three kinds of constraint that are described elsewhere. NOT NULL (contype n), which only newer versions list here,
    /// is a property of its column or domain. A constraint trigger (contype t) is described as a trigger. An inherited constraint is
    /// described on the parent table.
    /// </remarks>
    private static CatalogQuery Constraints()
    {
        var sql = $"""
            SELECT k.oid, 0, n.nspname, coalesce(c.relname, t.typname), k.conname,
              regexp_replace(pg_get_constraintdef(k.oid, true), ' NOT VALID$', ''), NOT k.convalidated
            FROM pg_constraint k JOIN pg_namespace n ON n.oid = k.connamespace AND {CatalogSql.IsUserSchema}
              LEFT JOIN pg_class c ON c.oid = k.conrelid LEFT JOIN pg_type t ON t.oid = k.contypid
            WHERE k.contype NOT IN ('n', 't') AND k.coninhcount = 0 AND k.conparentid = 0
            """;
        return new CatalogQuery(ObjectKind.Constraint, "pg_constraint", [SchemaProperty.Definition, SchemaProperty.NotValid], sql);
    }

    /// <summary>
    /// Selects each index (<c>x</c>) with its CREATE INDEX statement, which is called <c>printed</c>, and whether the index is invalid. An
    /// index on a partition is skipped if it is part of an index on the partitioned table.
    /// </summary>
    private static CatalogQuery Indexes()
    {
        // PostgreSQL prints the index of a partitioned table with ON ONLY. If that index is valid, every partition has its part. ONLY is
        // then removed, so that the statement creates all of the parts.
        var definition =
            "CASE WHEN i.indisvalid THEN replace(printed, ' ON ONLY ' || c.oid::regclass, ' ON ' || c.oid::regclass) ELSE printed END";

        var sql = $"""
            SELECT x.oid, 0, n.nspname, c.relname, x.relname,
              {definition},
              NOT i.indisvalid
            FROM {CatalogSql.UserRelations} JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid,
              pg_get_indexdef(x.oid, 0, true) printed
            WHERE NOT x.relispartition
            """;
        return new CatalogQuery(ObjectKind.Index, "pg_class", [SchemaProperty.Definition, SchemaProperty.Invalid], sql);
    }

    /// <summary>
    /// Selects each trigger with its CREATE statement and its state. The internal triggers behind foreign keys are skipped.
    /// </summary>
    private static CatalogQuery Triggers()
    {
        var sql = $"""
            SELECT t.oid, 0, n.nspname, c.relname, t.tgname, pg_get_triggerdef(t.oid, true), {CatalogSql.EnabledState("t.tgenabled")}
            FROM {CatalogSql.UserRelations} JOIN pg_trigger t ON t.tgrelid = c.oid
            WHERE NOT t.tgisinternal
            """;
        return new CatalogQuery(ObjectKind.Trigger, "pg_trigger", [SchemaProperty.Definition, SchemaProperty.EnabledState], sql);
    }

    /// <summary>Selects each row security policy with its scope, its USING expression and its WITH CHECK expression.</summary>
    private static CatalogQuery Policies()
    {
        // The result looks like: AS RESTRICTIVE FOR INSERT TO app
        var scope = """
            CASE WHEN p.polpermissive THEN 'FOR ' ELSE 'AS RESTRICTIVE FOR ' END
                || CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END
                || ' TO ' || coalesce((SELECT string_agg(quote_ident(rolname), ', ' ORDER BY rolname)
                  FROM pg_roles WHERE oid = ANY (p.polroles)), 'PUBLIC')
            """;

        var sql = $"""
            SELECT p.oid, 0, n.nspname, c.relname, p.polname,
              {scope},
              pg_get_expr(p.polqual, c.oid, true), pg_get_expr(p.polwithcheck, c.oid, true)
            FROM {CatalogSql.UserRelations} JOIN pg_policy p ON p.polrelid = c.oid
            """;
        return new CatalogQuery(ObjectKind.Policy, "pg_policy", [SchemaProperty.Scope, SchemaProperty.Using, SchemaProperty.Check], sql);
    }

    /// <summary>
    /// Selects each rule with its CREATE statement and its state. The rule <c>_RETURN</c> is a view's query, and is skipped.
    /// </summary>
    private static CatalogQuery Rules()
    {
        var state = CatalogSql.EnabledState("r.ev_enabled");
        var sql = $"""
            SELECT r.oid, 0, n.nspname, c.relname, r.rulename, rtrim(pg_get_ruledef(r.oid, true), ';'), {state}
            FROM {CatalogSql.UserRelations} JOIN pg_rewrite r ON r.ev_class = c.oid
            WHERE r.rulename <> '_RETURN'
            """;
        return new CatalogQuery(ObjectKind.Rule, "pg_rewrite", [SchemaProperty.Definition, SchemaProperty.EnabledState], sql);
    }

    /// <summary>Selects each extended statistics object that is in the same schema as its table, with its CREATE statement.</summary>
    private static CatalogQuery Statistics()
    {
        var sql = $"""
            SELECT s.oid, 0, n.nspname, c.relname, s.stxname, pg_get_statisticsobjdef(s.oid)
            FROM {CatalogSql.UserRelations} JOIN pg_statistic_ext s ON s.stxrelid = c.oid AND s.stxnamespace = n.oid
            """;
        return new CatalogQuery(ObjectKind.Statistics, "pg_statistic_ext", [SchemaProperty.Definition], sql);
    }
}

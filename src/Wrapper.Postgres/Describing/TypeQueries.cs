using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>The catalog queries that list schemas, extensions and user-defined types for a schema description.</summary>
/// <remarks>
/// Each query selects an object's oid, a column number of 0, the object's schema, a null parent and the object's name. The listed
/// properties follow in order. See <see cref="CatalogQuery"/>.
/// </remarks>
internal static class TypeQueries
{
    /// <summary>A FROM item for the types (<c>t</c>) in the users' schemas (<c>n</c>).</summary>
    private const string UserTypes = $"pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace AND {CatalogSql.IsUserSchema}";

    public static IEnumerable<CatalogQuery> All => [Schemas(), Extensions(), Enums(), Domains(), CompositeAndRangeTypes()];

    private static CatalogQuery Schemas()
    {
        var sql = $"SELECT n.oid, 0, NULL, NULL, n.nspname FROM pg_namespace n WHERE {CatalogSql.IsUserSchema}";
        return new CatalogQuery(ObjectKind.Schema, "pg_namespace", Properties: [], sql);
    }

    /// <summary>
    /// Selects each extension with its schema and its version. Every database has <c>plpgsql</c>, so that extension is skipped.
    /// </summary>
    private static CatalogQuery Extensions()
    {
        var sql = """
            SELECT oid, 0, NULL, NULL, extname, extnamespace::regnamespace::text, extversion FROM pg_extension WHERE extname <> 'plpgsql'
            """;
        return new CatalogQuery(ObjectKind.Extension, "pg_extension", [SchemaProperty.InstalledIn, SchemaProperty.Version], sql);
    }

    /// <summary>Selects each enum type with its labels in their order, such as <c>'new', 'paid'</c>.</summary>
    private static CatalogQuery Enums()
    {
        var sql = $"""
            SELECT t.oid, 0, n.nspname, NULL, t.typname,
              (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)
            FROM {UserTypes} WHERE t.typtype = 'e'
            """;
        return new CatalogQuery(ObjectKind.Enum, "pg_type", [SchemaProperty.EnumLabels], sql);
    }

    /// <summary>
    /// Selects each domain with its base type (<c>b</c>), a collation that differs from the base type's collation, its NOT NULL and its
    /// default. A domain's check constraints are separate objects.
    /// </summary>
    private static CatalogQuery Domains()
    {
        var collation = CatalogSql.NonDefaultCollation("t.typcollation", "b.typcollation");
        var sql = $"""
            SELECT t.oid, 0, n.nspname, NULL, t.typname, format_type(t.typbasetype, t.typtypmod),
              {collation}, t.typnotnull, pg_get_expr(t.typdefaultbin, 0)
            FROM {UserTypes} JOIN pg_type b ON b.oid = t.typbasetype WHERE t.typtype = 'd'
            """;
        string[] properties = [SchemaProperty.Type, SchemaProperty.Collation, SchemaProperty.NotNull, SchemaProperty.Default];
        return new CatalogQuery(ObjectKind.Domain, "pg_type", properties, sql);
    }

    /// <summary>Selects each composite type and each range type, with the text that follows <c>CREATE TYPE name AS</c>.</summary>
    private static CatalogQuery CompositeAndRangeTypes()
    {
        // The definition looks like: (street text, zip character varying(10))
        // Every table has a composite type too. The condition on relkind keeps only the types that CREATE TYPE has created.
        var selectCompositeTypes = $"""
            SELECT t.oid, 0, n.nspname, NULL, t.typname,
              (SELECT '(' || coalesce(string_agg(quote_ident(attname) || ' ' || format_type(atttypid, atttypmod), ', '
                ORDER BY attnum), '') || ')'
               FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped)
            FROM {UserTypes} JOIN pg_class c ON c.oid = t.typrelid AND c.relkind = 'c'
            """;

        // The definition looks like: RANGE (SUBTYPE = double precision, SUBTYPE_DIFF = float8mi)
        var selectRangeTypes = $"""
            SELECT t.oid, 0, n.nspname, NULL, t.typname,
              'RANGE (' || concat_ws(', ', 'SUBTYPE = ' || format_type(r.rngsubtype, NULL),
                'SUBTYPE_DIFF = ' || nullif(r.rngsubdiff::oid, 0)::regproc) || ')'
            FROM {UserTypes} JOIN pg_range r ON r.rngtypid = t.oid
            """;

        var sql = $"{selectCompositeTypes}\nUNION ALL\n{selectRangeTypes}";
        return new CatalogQuery(ObjectKind.Type, "pg_type", [SchemaProperty.Definition], sql);
    }
}

using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Describing.CatalogQuery;

namespace Wrapper.Postgres.Describing;

/// <summary>Schemas, extensions and types.</summary>
internal static class TypeQueries
{
    private const string Types = $"pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace AND {UserSchema}";

    public static IEnumerable<CatalogQuery> All =>
        [
            new(ObjectKind.Schema, "pg_namespace", [], $"SELECT n.oid, 0, NULL, NULL, n.nspname FROM pg_namespace n WHERE {UserSchema}"),
            new(
                ObjectKind.Extension,
                "pg_extension",
                [SchemaProperty.InstalledIn, SchemaProperty.Version],
                """
                SELECT oid, 0, NULL, NULL, extname, extnamespace::regnamespace::text, extversion FROM pg_extension WHERE extname <> 'plpgsql'
                """
            ),
            new(
                ObjectKind.Enum,
                "pg_type",
                [SchemaProperty.Labels],
                $"""
                SELECT t.oid, 0, n.nspname, NULL, t.typname,
                  (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)
                FROM {Types} WHERE t.typtype = 'e'
                """
            ),
            new(
                ObjectKind.Domain,
                "pg_type",
                [SchemaProperty.Type, SchemaProperty.Collation, SchemaProperty.NotNull, SchemaProperty.Default],
                $"""
                SELECT t.oid, 0, n.nspname, NULL, t.typname, format_type(t.typbasetype, t.typtypmod),
                  {Collation("t.typcollation", "b.typcollation")}, t.typnotnull, pg_get_expr(t.typdefaultbin, 0)
                FROM {Types} JOIN pg_type b ON b.oid = t.typbasetype WHERE t.typtype = 'd'
                """
            ),
            new(
                ObjectKind.Type,
                "pg_type",
                [SchemaProperty.Definition],
                $"""
                SELECT t.oid, 0, n.nspname, NULL, t.typname,
                  (SELECT '(' || coalesce(string_agg(quote_ident(attname) || ' ' || format_type(atttypid, atttypmod), ', '
                    ORDER BY attnum), '') || ')'
                   FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped)
                FROM {Types} JOIN pg_class c ON c.oid = t.typrelid AND c.relkind = 'c'
                UNION ALL
                SELECT t.oid, 0, n.nspname, NULL, t.typname,
                  'RANGE (' || concat_ws(', ', 'SUBTYPE = ' || format_type(r.rngsubtype, NULL),
                    'SUBTYPE_DIFF = ' || nullif(r.rngsubdiff::oid, 0)::regproc) || ')'
                FROM {Types} JOIN pg_range r ON r.rngtypid = t.oid
                """
            ),
        ];

    /// <summary>An expression for the name of a collation, unless it is the one that the type has anyway.</summary>
    public static string Collation(string chosen, string usual) =>
        $"""
            CASE WHEN {chosen} <> {usual} THEN
              (SELECT concat(nullif(l.collnamespace::regnamespace::text, 'pg_catalog') || '.', quote_ident(l.collname))
               FROM pg_collation l WHERE l.oid = {chosen}) END
            """;
}

using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Describing.CatalogQuery;

namespace Wrapper.Postgres.Describing;

/// <summary>Functions, procedures and aggregates.</summary>
internal static class RoutineQueries
{
    private const string Identity = "p.oid, 0, n.nspname, NULL, p.proname, oidvectortypes(p.proargtypes), pg_get_function_arguments(p.oid)";

    // An extension can bring thousands, which are not worth printing only to be left out.
    private const string Routines = $"""
        pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace AND {UserSchema}
          AND NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (p.tableoid, p.oid, 'e'))
        """;

    public static IEnumerable<CatalogQuery> All =>
        [
            Defined(ObjectKind.Function, "'f', 'w'"),
            Defined(ObjectKind.Procedure, "'p'"),
            new(
                ObjectKind.Aggregate,
                "pg_proc",
                [Signature, SchemaProperty.Arguments, SchemaProperty.Attributes],
                $"""
                SELECT {Identity}, concat_ws(', ', 'SFUNC = ' || a.aggtransfn, 'STYPE = ' || format_type(a.aggtranstype, NULL),
                  'FINALFUNC = ' || nullif(a.aggfinalfn::oid, 0)::regproc, CASE WHEN a.aggfinalextra THEN 'FINALFUNC_EXTRA' END,
                  'COMBINEFUNC = ' || nullif(a.aggcombinefn::oid, 0)::regproc, 'SERIALFUNC = ' || nullif(a.aggserialfn::oid, 0)::regproc,
                  'DESERIALFUNC = ' || nullif(a.aggdeserialfn::oid, 0)::regproc, 'INITCOND = ' || quote_literal(a.agginitval),
                  CASE p.proparallel WHEN 's' THEN 'PARALLEL = SAFE' WHEN 'r' THEN 'PARALLEL = RESTRICTED' END)
                FROM {Routines} JOIN pg_aggregate a ON a.aggfnoid = p.oid
                """
            ),
        ];

    private static CatalogQuery Defined(ObjectKind kind, string prokinds) =>
        new(
            kind,
            "pg_proc",
            [Signature, SchemaProperty.Arguments, SchemaProperty.Returns, SchemaProperty.Definition],
            $"SELECT {Identity}, pg_get_function_result(p.oid), pg_get_functiondef(p.oid) FROM {Routines} WHERE p.prokind IN ({prokinds})"
        )
        {
            Refine = SplitDefinition,
        };

    /// <summary>A body in quotes is stored as it was typed, and so is compared more strictly than one that the server prints.</summary>
    private static SchemaObject SplitDefinition(SchemaObject routine)
    {
        // Attributes stand on lines that begin with a space, and the body on the first line after them that does not.
        var definition = routine[SchemaProperty.Definition] ?? "";
        var lines = definition[(definition.IndexOf("\n LANGUAGE ", StringComparison.Ordinal) + 1)..].Split('\n');
        var attributes = lines.TakeWhile(line => line.StartsWith(' ')).ToList();
        var body = string.Join('\n', lines.Skip(attributes.Count)).TrimEnd();
        var isQuoted = body.StartsWith("AS ", StringComparison.Ordinal);
        return routine
            .With(SchemaProperty.Definition, null)
            .With(SchemaProperty.Attributes, string.Concat(attributes).Trim())
            .With(isQuoted ? SchemaProperty.Body : SchemaProperty.SqlBody, isQuoted ? body["AS ".Length..] : body);
    }
}

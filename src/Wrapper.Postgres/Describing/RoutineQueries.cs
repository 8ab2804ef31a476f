using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that list functions, procedures and aggregates for a schema description. These are called routines.
/// </summary>
/// <remarks>See <see cref="CatalogQuery"/> for the fields that each row must have.</remarks>
internal static class RoutineQueries
{
    /// <summary>
    /// The fields that every query starts with: the routine's oid, a column number of 0, the schema, a null parent, the name, the signature
    /// such as <c>integer, text</c>, and the full arguments such as <c>n integer, unit text DEFAULT 'm'</c>.
    /// </summary>
    private const string CommonFields =
        "p.oid, 0, n.nspname, NULL, p.proname, oidvectortypes(p.proargtypes), pg_get_function_arguments(p.oid)";

    /// <summary>
    /// A FROM item for the routines (<c>p</c>) in the users' schemas (<c>n</c>), without those that belong to an extension. A description
    /// would omit an extension's routines anyway. They are excluded here already, because an extension can have thousands of them.
    /// </summary>
    private const string UserRoutines = $"""
        pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace AND {CatalogSql.IsUserSchema}
          AND NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (p.tableoid, p.oid, 'e'))
        """;

    // These are values of pg_proc.prokind, as SQL lists.
    private const string NormalAndWindowFunctionCodes = "'f', 'w'";
    private const string ProcedureCodes = "'p'";

    public static IEnumerable<CatalogQuery> All =>
        [
            RoutinesWithBody(ObjectKind.Function, NormalAndWindowFunctionCodes),
            RoutinesWithBody(ObjectKind.Procedure, ProcedureCodes),
            Aggregates(),
        ];

    /// <summary>Selects each function or each procedure, with its result type and its whole CREATE statement.</summary>
    private static CatalogQuery RoutinesWithBody(ObjectKind kind, string kindCodes)
    {
        var sql =
            $"SELECT {CommonFields}, pg_get_function_result(p.oid), pg_get_functiondef(p.oid)"
            + $" FROM {UserRoutines} WHERE p.prokind IN ({kindCodes})";
        string[] properties = [CatalogQuery.Signature, SchemaProperty.Arguments, SchemaProperty.Returns, SchemaProperty.Definition];
        return new CatalogQuery(kind, "pg_proc", properties, sql) { PostProcess = SplitDefinition };
    }

    /// <summary>
    /// Selects each aggregate with the settings for CREATE AGGREGATE, such as <c>SFUNC = int4pl, STYPE = integer, INITCOND = '0'</c>. A
    /// setting that the aggregate lacks is null, and <c>concat_ws</c> skips nulls.
    /// </summary>
    private static CatalogQuery Aggregates()
    {
        var sql = $"""
            SELECT {CommonFields}, concat_ws(', ', 'SFUNC = ' || a.aggtransfn, 'STYPE = ' || format_type(a.aggtranstype, NULL),
              'FINALFUNC = ' || nullif(a.aggfinalfn::oid, 0)::regproc, CASE WHEN a.aggfinalextra THEN 'FINALFUNC_EXTRA' END,
              'COMBINEFUNC = ' || nullif(a.aggcombinefn::oid, 0)::regproc, 'SERIALFUNC = ' || nullif(a.aggserialfn::oid, 0)::regproc,
              'DESERIALFUNC = ' || nullif(a.aggdeserialfn::oid, 0)::regproc, 'INITCOND = ' || quote_literal(a.agginitval),
              CASE p.proparallel WHEN 's' THEN 'PARALLEL = SAFE' WHEN 'r' THEN 'PARALLEL = RESTRICTED' END)
            FROM {UserRoutines} JOIN pg_aggregate a ON a.aggfnoid = p.oid
            """;
        string[] properties = [CatalogQuery.Signature, SchemaProperty.Arguments, SchemaProperty.Attributes];
        return new CatalogQuery(ObjectKind.Aggregate, "pg_proc", properties, sql);
    }

    /// <summary>Replaces a routine's CREATE statement with two properties: the routine's attributes and its body.</summary>
    /// <remarks>
    /// PostgreSQL prints the statement as shown below. The attributes start at LANGUAGE, and each of their lines begins with a space.
    /// The body starts at the next line that does not begin with a space.
    /// <code>
    /// CREATE OR REPLACE FUNCTION public.twice(n integer)
    ///  RETURNS integer
    ///  LANGUAGE sql
    ///  IMMUTABLE
    /// AS $function$SELECT n * 2$function$
    /// </code>
    /// </remarks>
    private static SchemaObject SplitDefinition(SchemaObject routine)
    {
        const string QuotedBodyPrefix = "AS ";

        var definition = routine[SchemaProperty.Definition] ?? "";
        var languageLineStart = definition.IndexOf("\n LANGUAGE ", StringComparison.Ordinal) + 1;
        var lines = definition[languageLineStart..].Split('\n');

        var attributeLines = lines.TakeWhile(line => line.StartsWith(' ')).ToList();
        var attributes = string.Concat(attributeLines).Trim();
        var body = string.Join('\n', lines.Skip(attributeLines.Count)).TrimEnd();
        var routineWithAttributes = routine.With(SchemaProperty.Definition, null).With(SchemaProperty.Attributes, attributes);

        // The two forms of body are different properties, because the drift check compares them differently. PostgreSQL stores a quoted
        // body as it was typed. It prints a body such as BEGIN ATOMIC ... END from a parse tree, in a way that depends on its version.
        if (body.StartsWith(QuotedBodyPrefix, StringComparison.Ordinal))
        {
            return routineWithAttributes.With(SchemaProperty.Body, body[QuotedBodyPrefix.Length..]);
        }

        return routineWithAttributes.With(SchemaProperty.SqlBody, body);
    }
}

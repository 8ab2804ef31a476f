using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Dumping;

/// <summary>Runs the queries of <see cref="PostgresDumper"/>, which reads a database's contents and writes them as SQL.</summary>
internal static class DumpQueries
{
    /// <summary>
    /// An SQL condition: the table or sequence <c>pg_class c</c> in <c>pg_namespace n</c> belongs to the application. It is false for
    /// PostgreSQL's own schemas, dbwrap's own objects, and the table of applied migrations. The query must pass the schema of that table as
    /// $1, and its name as $2.
    /// </summary>
    public const string IsApplicationRelation = $"""
        n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
        AND NOT starts_with(c.relname, '{SchemaDescription.StateTablePrefix}')
        AND (n.nspname::text, c.relname::text) <> ($1::text, $2::text)
        """;

    /// <summary>
    /// Makes the transaction print names and values in a form that any session reads back correctly. The time zone is not changed,
    /// because the migrations ran in that zone. With <c>row_security</c> off, a query fails if a policy would hide rows from it, so no rows
    /// are lost silently.
    /// </summary>
    private const string UsePortableSettings = """
        SELECT pg_catalog.set_config(name, value, true)
        FROM (VALUES ('search_path', ''), ('DateStyle', 'ISO'), ('IntervalStyle', 'iso_8601'),
          ('extra_float_digits', '3'), ('bytea_output', 'hex'), ('row_security', 'off'), ('statement_timeout', '0')) settings (name, value)
        """;

    /// <summary>Runs queries in a read-only transaction in which values print in a portable form, and returns each query's rows.</summary>
    public static List<IReadOnlyList<Row>> ReadAll(ISqlSession session, params IReadOnlyList<Query> queries)
    {
        Query[] openingQueries = [new Query("BEGIN READ ONLY"), new Query(UsePortableSettings)];
        var results = session.ReadAll([.. openingQueries, .. queries, new Query("ROLLBACK")]);
        return results.Skip(openingQueries.Length).Take(queries.Count).ToList();
    }
}

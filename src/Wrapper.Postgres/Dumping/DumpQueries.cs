using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Dumping;

/// <summary>Runs the queries with which <see cref="PostgresDumper"/> reads a database's contents in order to write them as SQL.</summary>
internal static class DumpQueries
{
    /// <summary>
    /// The condition that a table or sequence <c>c</c> in a schema <c>n</c> belongs to the application. That excludes PostgreSQL's own
    /// schemas, dbwrap's own objects, and the table of applied migrations, whose schema and name the query must pass as $1 and $2.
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

    /// <summary>Runs queries in a read-only transaction in which values print in a portable form, and gives each query's rows.</summary>
    public static List<IReadOnlyList<Row>> ReadAll(ISqlSession session, params IReadOnlyList<Query> queries)
    {
        Query[] openingQueries = [new Query("BEGIN READ ONLY"), new Query(UsePortableSettings)];
        var results = session.ReadAll([.. openingQueries, .. queries, new Query("ROLLBACK")]);
        return results.Skip(openingQueries.Length).Take(queries.Count).ToList();
    }
}

using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.State;

/// <summary>
/// Finds and writes the state tables on a PostgreSQL connection. The state tables are the history, which lists the applied migrations, and
/// the journal (<c>dbwrap_log</c>), which records every attempt.
/// </summary>
/// <param name="login">The role with which the session has logged in.</param>
internal sealed class PostgresStateStore(PostgresSession session, StateLocator locator, string login) : IStateStore
{
    public IStateTablePrivileges Privileges => new PostgresStateTablePrivileges(session, login);

    public StateTables Locate(string historyTable) => locator.Locate(historyTable);

    public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables) =>
        locator.LocateAtDefaultPlaces(historyTables);

    /// <summary>
    /// Moves the sequence of each state table's id column past the highest id. The rows might have been copied from another database
    /// without their sequence, and the next insert would then fail.
    /// </summary>
    /// <param name="alongside">Extra queries to send in the same round trip.</param>
    /// <returns>The rows of each extra query.</returns>
    public IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside)
    {
        var queries = new List<Query>(alongside);
        TableLocation[] stateTables = [tables.Journal, tables.History];
        foreach (var table in stateTables)
        {
            // The migration tool DbUp calls its id column "schemaversionsid".
            var idColumn = table.Columns.FirstOrDefault(column => column is "id" or "schemaversionsid");
            if (idColumn is not null)
            {
                queries.Add(BuildAdvanceSequenceQuery(table, idColumn));
            }
        }

        var results = session.ReadAll(queries);
        return results.Take(alongside.Count).ToList();
    }

    /// <summary>Puts a CREATE SCHEMA in front of the statements if the schema of the new object does not exist.</summary>
    public IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements)
    {
        // CREATE SCHEMA IF NOT EXISTS would need the privilege to create a schema even where the schema exists.
        if (StateLocator.SchemaExists(session, location.Schema))
        {
            return createStatements;
        }

        var createSchema = new Query($"CREATE SCHEMA {PostgresDialect.Quote(location.Schema)}");
        return [createSchema, .. createStatements];
    }

    /// <summary>Runs dbwrap's own writes in one transaction, and returns when that transaction is on the disk.</summary>
    public void Write(params IReadOnlyList<Query> queries)
    {
        try
        {
            session.Write(queries);
        }
        catch (DatabaseException error) when (CommandErrors.IsUntranslatableCharacter(error) && queries.Any(HasDisplayTextBeyondAscii))
        {
            // A DisplayText is an argument that only people read, such as an error message. The database's encoding lacks one of its
            // characters. So write again, with question marks in place of the non-ASCII characters.
            var asciiQueries = queries.Select(ConvertDisplayTextToAscii).ToList();
            session.Write(asciiQueries);
        }
    }

    /// <summary>Writes the query that sets the sequence of an id column to the highest id, if the sequence is behind.</summary>
    private static Query BuildAdvanceSequenceQuery(TableLocation table, string idColumn)
    {
        // The login might lack the privileges on the sequence, and the column might have no sequence. The test is in a CASE, because a
        // WHERE clause would not guarantee that the test runs before the sequence is used.
        var sql = $"""
            SELECT CASE WHEN has_sequence_privilege(counter, 'UPDATE') AND has_sequence_privilege(counter, 'SELECT, USAGE') THEN
              (SELECT pg_catalog.setval(counter, max({idColumn}::text::bigint)) FROM {table.Sql}
               HAVING max({idColumn}::text::bigint) > coalesce(pg_catalog.pg_sequence_last_value(counter::regclass), 0)) END
            FROM pg_catalog.pg_get_serial_sequence($1, '{idColumn}') AS counter
            """;
        return new Query(sql, table.Sql);
    }

    private static bool HasDisplayTextBeyondAscii(Query query) => query.Arguments.OfType<DisplayText>().Any(text => text != text.InAscii());

    private static Query ConvertDisplayTextToAscii(Query query)
    {
        var arguments = Array.ConvertAll(query.Arguments, argument => argument is DisplayText text ? text.InAscii() : argument);
        return query with { Arguments = arguments };
    }
}

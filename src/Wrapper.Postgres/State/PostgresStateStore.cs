using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.State;

/// <summary>Finds and writes the history table and the journal on a PostgreSQL connection.</summary>
internal sealed class PostgresStateStore(PostgresSession session, StateLocator locator, string login) : IStateStore
{
    public IStateTablePrivileges Privileges => new PostgresStateTablePrivileges(session, login);

    public StateTables Locate(string historyTable) => locator.Locate(historyTable);

    public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables) => locator.Glance(historyTables);

    public IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside)
    {
        var results = session.ReadAll([.. alongside, .. AdvanceIdSequence(tables.Journal), .. AdvanceIdSequence(tables.History)]);
        return results.Take(alongside.Count).ToList();
    }

    public IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements)
    {
        // CREATE SCHEMA IF NOT EXISTS would need the privilege to create a schema even where the schema exists.
        if (StateLocator.SchemaExists(session, location.Schema))
        {
            return createStatements;
        }

        return [new Query($"CREATE SCHEMA {PostgresDialect.Quote(location.Schema)}"), .. createStatements];
    }

    public void Write(params IReadOnlyList<Query> queries)
    {
        try
        {
            session.Write(queries);
        }
        catch (DatabaseException error) when (PostgresErrors.LacksCharacter(error) && queries.Any(HasDisplayTextBeyondAscii))
        {
            // The database's encoding lacks a letter. A record with a question mark in its message is better than no record.
            session.Write(queries.Select(WithDisplayTextInAscii).ToList());
        }
    }

    /// <summary>
    /// Gives the query that moves the sequence of a table's id column past the highest id. The rows may have been copied from another
    /// database without their sequence. There is no query for a table without such a column.
    /// </summary>
    private static Query[] AdvanceIdSequence(TableLocation table)
    {
        var idColumn = table.Columns.FirstOrDefault(column => column is "id" or "schemaversionsid");
        if (idColumn is null)
        {
            return [];
        }

        // Only CASE guarantees that the privileges are tested first. The login may lack them, and the column may have no sequence.
        var text = $"""
            SELECT CASE WHEN has_sequence_privilege(counter, 'UPDATE') AND has_sequence_privilege(counter, 'SELECT, USAGE') THEN
              (SELECT pg_catalog.setval(counter, max({idColumn}::text::bigint)) FROM {table.Sql}
               HAVING max({idColumn}::text::bigint) > coalesce(pg_catalog.pg_sequence_last_value(counter::regclass), 0)) END
            FROM pg_catalog.pg_get_serial_sequence($1, '{idColumn}') AS counter
            """;
        return [new Query(text, table.Sql)];
    }

    private static bool HasDisplayTextBeyondAscii(Query query) => query.Arguments.OfType<DisplayText>().Any(text => text != text.InAscii());

    private static Query WithDisplayTextInAscii(Query query)
    {
        var arguments = Array.ConvertAll(query.Arguments, argument => argument is DisplayText text ? text.InAscii() : argument);
        return query with { Arguments = arguments };
    }
}

using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.State;

/// <summary>The unparsed rows of the history table and of the journal.</summary>
internal sealed record StateRows(ReadResult<IReadOnlyList<Row>> History, ReadResult<IReadOnlyList<Row>> Journal);

/// <summary>
/// Runs the two queries of <see cref="StateReader"/>. One reads the history table, which lists the applied migrations. The other reads the
/// journal (<c>dbwrap_log</c>), which records every attempt. If this login is not allowed to read a table, that table's result is
/// <c>CannotTell</c>, and nothing is thrown.
/// </summary>
internal sealed class StateRowReader(IConnection connection, StateTables tables)
{
    /// <summary>Reads both tables, in one round trip if possible.</summary>
    /// <param name="historyQuery">The query for the history table, or null if that table must not be read.</param>
    public StateRows Read(Query? historyQuery, Query journalQuery)
    {
        var results = TryReadTogether(historyQuery, journalQuery);
        var history = ReadTable(tables.History, historyQuery, prefetchedRows: results?[0]);
        var journal = ReadTable(tables.Journal, journalQuery, prefetchedRows: results?[1]);
        return new StateRows(history, journal);
    }

    /// <summary>Sends both queries in one round trip. Returns null if the tables have to be read one by one.</summary>
    private IReadOnlyList<IReadOnlyList<Row>>? TryReadTogether(Query? historyQuery, Query journalQuery)
    {
        if (historyQuery is null || !tables.History.Exists || !tables.Journal.Exists)
        {
            return null;
        }

        try
        {
            return connection.ReadAll(historyQuery, journalQuery);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            // The login might still be allowed to read one of the two tables.
            return null;
        }
    }

    /// <param name="prefetchedRows">The rows if the query has already run, or null to run the query now.</param>
    private ReadResult<IReadOnlyList<Row>> ReadTable(TableLocation table, Query? query, IReadOnlyList<Row>? prefetchedRows)
    {
        if (!table.Exists || query is null)
        {
            return new ReadResult<IReadOnlyList<Row>>.NotFound();
        }

        try
        {
            var rows = prefetchedRows ?? connection.Read(query);
            if (rows.Count == 0 && table.IsFiltered)
            {
                // The table has row-level security, which might be hiding all rows, so the empty result does not prove that the table is
                // empty.
                var policyFix = connection.StateStore.Privileges?.SuggestShowingAllRows(table);
                return CreateUnreadableResult(table, "row-level security hides its rows", policyFix);
            }

            return new ReadResult<IReadOnlyList<Row>>.Found(rows);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied)
        {
            var grant = connection.StateStore.Privileges?.SuggestGrant([tables.History, tables.Journal], DatabaseAccess.Read);
            return CreateUnreadableResult(table, error.Message, grant);
        }
    }

    /// <param name="suggestedSql">A statement that would solve the problem, or null if the engine has none to suggest.</param>
    private ReadResult<IReadOnlyList<Row>>.CannotTell CreateUnreadableResult(TableLocation table, string reason, string? suggestedSql)
    {
        var tableKind = table == tables.History ? "history" : "journal";
        var problem = $"This login may not read the {tableKind} {table.Name}: {reason}.";
        var error = suggestedSql is null
            ? new WrapperException(ExitCode.Unavailable, problem)
            : new WrapperException(ExitCode.Unavailable, problem, $"As the tables' owner, run: {suggestedSql}");
        return new ReadResult<IReadOnlyList<Row>>.CannotTell(error);
    }
}

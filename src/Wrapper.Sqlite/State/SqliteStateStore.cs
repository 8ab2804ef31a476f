using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.State;

/// <summary>Finds and writes the history table and the journal in a SQLite database. Both are always in the schema <c>main</c>.</summary>
internal sealed class SqliteStateStore(SqliteSession session) : IStateStore
{
    private const string Main = "main";

    public StateTables Locate(string historyTable) => new(FindTable(historyTable), FindTable(StateTables.JournalName));

    public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables) => historyTables.Select(Locate).ToList();

    /// <summary>SQLite takes the next id from the rows that exist, so the tables are always ready.</summary>
    public IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside) =>
        session.Handle.ReadAll(alongside);

    /// <summary>The schema <c>main</c> always exists, so nothing has to be created first.</summary>
    public IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements) => createStatements;

    public void Write(params IReadOnlyList<Query> queries)
    {
        session.Outer.BeginIfNeeded();
        var options = new TransactionOptions(SqlScript.Empty(session.Handle.Engine.Syntax)) { KeepsSession = true };
        using var transaction = new SqliteTransaction(session, options);
        transaction.Commit(queries);
    }

    private TableLocation FindTable(string name)
    {
        const int ColumnNameIndex = 1;
        var rows = session.Handle.Read($"PRAGMA main.table_info({SqliteDialect.Quote(name)})");
        var columns = rows.Select(row => row.Text(ColumnNameIndex)).ToList();
        return new TableLocation(session.Handle.Engine, Database: Main, Schema: Main, name, columns);
    }
}

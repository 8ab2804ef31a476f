using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.State;

/// <summary>
/// Finds and writes dbwrap's two state tables in a SQLite database. The history lists the applied migrations, and the journal
/// (<c>dbwrap_log</c>) records every attempt to run a migration. Both tables are always in the schema <c>main</c>.
/// </summary>
internal sealed class SqliteStateStore(SqliteSession session) : IStateStore
{
    private const string MainSchema = "main";

    public StateTables Locate(string historyTable) => new(FindTable(historyTable), FindTable(StateTables.JournalName));

    public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables) => historyTables.Select(Locate).ToList();

    /// <summary>
    /// Makes the state tables ready for new rows, and runs the queries in <c>alongside</c>. On other database systems, an id sequence can
    /// lag behind rows that were copied in by hand. SQLite computes the next id from the existing rows, so there is nothing to prepare.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside) =>
        session.Handle.ReadAll(alongside);

    /// <summary>Returns the statements unchanged. The schema <c>main</c> always exists, so nothing has to be created first.</summary>
    public IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements) => createStatements;

    /// <summary>Runs and commits dbwrap's own writes, in a transaction that contains no migration.</summary>
    public void Write(params IReadOnlyList<Query> queries)
    {
        session.OuterTransaction.BeginIfNeeded();

        // TransactionOptions needs a migration file. There is none here, so an empty script is passed. KeepsSession leaves the connection's
        // pragmas and temporary tables as they are.
        var emptyScript = SqlScript.Empty(session.Handle.Engine.Syntax);
        var options = new TransactionOptions(emptyScript) { KeepsSession = true };
        using var transaction = new SqliteTransaction(session, options);
        transaction.Commit(queries);
    }

    /// <summary>Returns the table with its columns. A table that does not exist has no columns.</summary>
    private TableLocation FindTable(string name)
    {
        const int ColumnNameIndex = 1;
        var rows = session.Handle.Read($"PRAGMA main.table_info({SqliteDialect.Quote(name)})");
        var columns = rows.Select(row => row.Text(ColumnNameIndex)).ToList();
        return new TableLocation(session.Handle.Engine, Database: MainSchema, Schema: MainSchema, name, columns);
    }
}

using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Makes <c>PRAGMA page_size</c> and <c>PRAGMA auto_vacuum</c> work at the top of a first migration. SQLite applies them only before
/// a database gets its first table, but dbwrap has created the history table by then. So, as long as there is no table of the
/// application's, the file is built anew with those settings.
/// </summary>
internal static class FileLayout
{
    /// <summary>Counts the tables other than the journal and the history. The history is the one that is subtracted.</summary>
    private const string CountApplicationTables = $"""
        SELECT count(*) - 1 FROM main.sqlite_master
        WHERE type = 'table' AND name NOT IN ('{StateTables.JournalName}', 'sqlite_sequence')
        """;

    /// <param name="leaveTransaction">Commits the open transaction. It is called before anything is changed.</param>
    public static void Apply(SqliteHandle handle, SqlScript script, Action leaveTransaction)
    {
        var openingStatements = script.Statements.TakeWhile(statement => IsPragmaOrBegin(script.Analyze(statement)));
        var layoutSettings = openingStatements.Where(statement => SetsLayout(script.Analyze(statement))).ToList();
        if (layoutSettings.Count > 0 && handle.Read(CountApplicationTables)[0].Number(0) <= 0)
        {
            leaveTransaction();
            handle.Run(script, layoutSettings);
            handle.Execute("VACUUM");
        }
    }

    private static bool IsPragmaOrBegin(StatementAnalysis analysis) =>
        analysis.Operations.OfType<Pragma>().Any() || analysis.Transaction.Action == TransactionAction.Begin;

    private static bool SetsLayout(StatementAnalysis analysis) => Pragma.SetBy(analysis)?.PragmaName is "page_size" or "auto_vacuum";
}

using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Makes <c>PRAGMA page_size</c> and <c>PRAGMA auto_vacuum</c> work at the top of a first migration. These two pragmas set the layout of
/// the database file. SQLite applies them only before a database gets its first table, but dbwrap has created its own tables by then. So if
/// the application has no table yet, dbwrap runs those pragmas and then a <c>VACUUM</c>. The <c>VACUUM</c> rebuilds the file with the new
/// settings.
/// </summary>
internal static class FileLayout
{
    /// <summary>
    /// Counts the application's tables. dbwrap's log of migration attempts (the "journal", <c>dbwrap_log</c>) and SQLite's
    /// <c>sqlite_sequence</c> are left out by name. The table of applied migrations can have any name, so 1 is subtracted for that table.
    /// </summary>
    private const string CountApplicationTables = $"""
        SELECT count(*) - 1 AS table_count FROM main.sqlite_master
        WHERE type = 'table' AND name NOT IN ('{StateTables.JournalName}', 'sqlite_sequence')
        """;

    /// <summary>Rebuilds the file if the script begins with one of the two pragmas and the application has no table yet.</summary>
    /// <param name="commit">Commits the open transaction. It is called before the rebuild, which cannot run in a transaction.</param>
    public static void ApplyIfDatabaseIsEmpty(SqliteHandle handle, SqlScript script, Action commit)
    {
        var openingStatements = script.Statements.TakeWhile(statement => IsPragmaOrBegin(script.Analyze(statement)));
        var layoutSettings = openingStatements.Where(statement => SetsLayout(script.Analyze(statement))).ToList();
        if (layoutSettings.Count == 0)
        {
            return;
        }

        var applicationTableCount = handle.Read(CountApplicationTables)[0].Number(0);
        if (applicationTableCount > 0)
        {
            return;
        }

        commit();
        handle.Run(script, layoutSettings);
        handle.Execute("VACUUM");
    }

    private static bool IsPragmaOrBegin(StatementAnalysis analysis) =>
        analysis.Operations.OfType<Pragma>().Any() || analysis.Transaction.Action == TransactionAction.Begin;

    private static bool SetsLayout(StatementAnalysis analysis) => Pragma.SetBy(analysis)?.PragmaName is "page_size" or "auto_vacuum";
}

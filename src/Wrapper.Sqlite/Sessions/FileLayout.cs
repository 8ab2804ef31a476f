using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// <c>page_size</c> and <c>auto_vacuum</c> take effect only before a database's first table, and the history's comes before any
/// migration. So while there is no other table, the file is built anew with them.
/// </summary>
internal static class FileLayout
{
    private const string OtherTables = $"""
        SELECT count(*) - 1 FROM main.sqlite_master
        WHERE type = 'table' AND name NOT IN ('{StateTables.JournalName}', 'sqlite_sequence')
        """;

    /// <param name="leaveTransaction">Called before anything is changed.</param>
    public static void Apply(SqliteHandle handle, SqlScript script, Action leaveTransaction)
    {
        var wishes = script
            .Statements.TakeWhile(statement => script.Read(statement).IsAny("PRAGMA", "BEGIN"))
            .Where(statement => SetsLayout(script.Read(statement)))
            .ToList();
        if (wishes.Count > 0 && handle.Read(OtherTables)[0].Number(0) <= 0)
        {
            leaveTransaction();
            handle.Run(script, wishes);
            handle.Execute("VACUUM");
        }
    }

    private static bool SetsLayout(TokenReader words) =>
        words.TryRead("PRAGMA") && words.ReadName()?.Name is "page_size" or "auto_vacuum" && !words.AtEnd;
}

using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Prevents a migration from switching off SQLite's protection against crashes. After <c>PRAGMA journal_mode = OFF</c> or <c>PRAGMA
/// synchronous = OFF</c>, a migration that fails or is killed might not be rolled back.
/// <para>
/// These two pragmas only affect dbwrap's own connection, so dbwrap restores them at once. The exception is a change to or from the journal
/// mode WAL (write-ahead log). That mode is stored in the database file and matters to the application, so such a change stays.
/// </para>
/// </summary>
internal static class CrashSafetyPragmas
{
    private const string WalMode = "wal";
    private const string DefaultJournalMode = "delete";

    /// <summary>Runs any statement outside a transaction. If the statement changes one of the two pragmas, undoes the change.</summary>
    public static void RunAndRestore(SqliteHandle handle, SqlScript script, Statement statement)
    {
        var pragmaName = Pragma.SetBy(script.Analyze(statement))?.PragmaName;
        if (pragmaName is not ("journal_mode" or "synchronous"))
        {
            handle.Run(script, [statement]);
            return;
        }

        var qualifiedName = $"main.{pragmaName}";
        var oldValue = ConnectionPragmas.ReadValue(handle, qualifiedName);
        handle.Run(script, [statement]);
        var newValue = ConnectionPragmas.ReadValue(handle, qualifiedName);
        if (newValue == oldValue || newValue == WalMode)
        {
            return;
        }

        // A migration is allowed to switch WAL mode off. But the mode that it names might be unsafe, such as OFF or MEMORY, so the
        // connection always gets SQLite's default mode. In every other case, the old value is restored.
        var safeValue = oldValue == WalMode ? DefaultJournalMode : oldValue;
        handle.Execute($"PRAGMA {qualifiedName} = {safeValue}");
    }
}

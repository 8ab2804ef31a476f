using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Writes the statements that restore the connection's pragmas, such as <c>cache_size</c>. dbwrap needs those statements because neither a
/// commit nor a rollback undoes a pragma that a migration has set.
/// </summary>
internal static class ConnectionPragmas
{
    /// <summary>The only pragma in this class that SQLite sometimes refuses to change inside a transaction.</summary>
    public const string TempStore = "temp_store";

    /// <summary>
    /// The pragmas that dbwrap restores. <c>journal_mode</c> and <c>synchronous</c> are not listed, because
    /// <see cref="CrashSafetyPragmas"/> handles them. <c>foreign_keys</c> is set again for each transaction.
    /// </summary>
    private static readonly string[] Names =
    [
        "analysis_limit",
        "automatic_index",
        "busy_timeout",
        "cache_size",
        "cache_spill",
        "case_sensitive_like",
        "cell_size_check",
        "checkpoint_fullfsync",
        "count_changes",
        "defer_foreign_keys",
        "empty_result_callbacks",
        "full_column_names",
        "fullfsync",
        "ignore_check_constraints",
        "journal_size_limit",
        "legacy_alter_table",
        "locking_mode",
        "max_page_count",
        "mmap_size",
        "query_only",
        "read_uncommitted",
        "recursive_triggers",
        "reverse_unordered_selects",
        "secure_delete",
        "short_column_names",
        "soft_heap_limit",
        TempStore,
        "threads",
        "trusted_schema",
        "wal_autocheckpoint",
        "writable_schema",
    ];

    /// <summary>Returns the names of the connection pragmas that the statements set, each name once.</summary>
    public static List<string> FindNamesSetBy(SqlScript script, IEnumerable<Statement> statements)
    {
        var pragmaNames = new List<string>();
        foreach (var statement in statements)
        {
            var pragmaName = Pragma.SetBy(script.Analyze(statement))?.PragmaName;
            if (pragmaName is not null && Names.Contains(pragmaName) && !pragmaNames.Contains(pragmaName))
            {
                pragmaNames.Add(pragmaName);
            }
        }

        return pragmaNames;
    }

    /// <summary>
    /// Call this before <paramref name="statements"/> run. For each pragma that they set, it returns a statement that restores the pragma's
    /// current value. The result is meant to run inside a transaction, so it leaves out <see cref="TempStore"/>.
    /// </summary>
    public static List<Query> PlanUndo(SqliteHandle handle, SqlScript script, IEnumerable<Statement> statements)
    {
        var pragmaNames = FindNamesSetBy(script, statements).Where(pragmaName => pragmaName != TempStore);
        return pragmaNames.Select(pragmaName => CaptureCurrentValue(handle, pragmaName)).ToList();
    }

    /// <summary>Returns the statement that sets a pragma to the value that it has now, such as <c>PRAGMA cache_size = -2000</c>.</summary>
    public static Query CaptureCurrentValue(SqliteHandle handle, string pragmaName)
    {
        var value = ReadValue(handle, pragmaName);
        if (pragmaName == "case_sensitive_like")
        {
            // This pragma can be set but not read, so a test query determines its value.
            value = handle.Read("SELECT 'a' NOT LIKE 'A' AS is_case_sensitive")[0].Text(0);
        }
        else if (pragmaName == "secure_delete" && value == "2")
        {
            // SQLite reports the mode FAST as 2, but interprets a 2 in a statement as ON.
            value = "FAST";
        }
        else if (pragmaName == "writable_schema" && value == "0")
        {
            // RESET switches the pragma off and also reloads the schema. A script from sqlite3's .dump writes its virtual tables
            // straight into the schema table, and this connection would not see those tables without the reload.
            value = "RESET";
        }

        return new Query($"PRAGMA {pragmaName} = {value}");
    }

    /// <summary>Reads the current value of a pragma. A pragma that reports no value reads as "0".</summary>
    public static string ReadValue(SqliteHandle handle, string pragmaName)
    {
        var rows = handle.Read($"PRAGMA {pragmaName}");
        return rows.Count == 1 ? rows[0].Text(0) : "0";
    }
}

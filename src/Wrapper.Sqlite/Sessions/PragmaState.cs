using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Sessions;

/// <summary>Undoes what a file does to the connection, so that the next file, or the next try, finds it as it was.</summary>
internal sealed class PragmaState(SqliteHandle handle)
{
    private const string TempStore = "temp_store";

    /// <summary>The pragmas that last as long as the connection, but for the two that <see cref="RunAlone"/> looks after.</summary>
    private static readonly string[] OfConnection =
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

    private readonly Dictionary<string, Query> originals = [];
    private SqlScript? remembered;
    private bool mayHaveObjects;

    /// <summary>Call it before a file runs.</summary>
    public void Remember(SqlScript script)
    {
        if (script == remembered)
        {
            return;
        }

        remembered = script;
        var sessionEffects = script.Statements.SelectMany(statement => script.Analyze(statement).SessionEffects);
        if (sessionEffects.Any(effect => effect.Lifetime == Lifetime.Session))
        {
            // The script creates a temporary object or attaches a database.
            mayHaveObjects = true;
        }

        foreach (var name in SetBy(script, script.Statements))
        {
            originals.TryAdd(name, SetAsNow(name));
        }
    }

    /// <summary>The statements that take back the pragmas among those given, which have not run yet. A rollback does not.</summary>
    public IEnumerable<Query> Undoing(SqlScript script, IEnumerable<Statement> statements) =>
        SetBy(script, statements).Where(name => name != TempStore).Select(SetAsNow);

    /// <summary>
    /// Runs a statement outside a transaction. Of the journal's modes only WAL is stored, and it stays. Any other, and a lower
    /// <c>synchronous</c>, could only keep a failed or killed migration from being rolled back, so they are taken back at once.
    /// </summary>
    public void RunAlone(SqlScript script, Statement statement)
    {
        var name = Pragma.SetBy(script.Analyze(statement))?.PragmaName;
        var before = name is "journal_mode" or "synchronous" ? Value($"main.{name}") : null;
        handle.Run(script, [statement]);
        if (before is not null && Value($"main.{name}") is var now && now != before && now != "wal")
        {
            handle.Execute($"PRAGMA main.{name} = {(before == "wal" ? "delete" : before)}");
        }
    }

    /// <summary>What must run before dbwrap can record the file.</summary>
    public IReadOnlyList<Query> AllowWriting() => originals.TryGetValue("query_only", out var original) ? [original] : [];

    /// <param name="commit">Ends the open transaction, for what cannot be undone inside one.</param>
    public void Restore(Action commit)
    {
        var attached = mayHaveObjects ? handle.Read("SELECT name FROM pragma_database_list WHERE seq > 1") : [];
        if (attached.Count > 0 || originals.ContainsKey(TempStore))
        {
            commit();
        }

        // An exclusive lock is given up at the next read.
        handle.Execute([.. originals.Values, .. originals.ContainsKey("locking_mode") ? [new("PRAGMA schema_version")] : (Query[])[]]);
        if (mayHaveObjects)
        {
            var objects = handle.Read("SELECT type, name FROM temp.sqlite_master WHERE type <> 'index' AND name NOT GLOB 'sqlite_*'");
            handle.Execute([.. objects.Select(row => new Query($"DROP {row[0]} IF EXISTS temp.{SqliteDialect.Quote(row.Text(1))}"))]);
            handle.Execute([.. attached.Select(row => new Query($"DETACH {SqliteDialect.Quote(row.Text(0))}"))]);
        }

        originals.Clear();
        (remembered, mayHaveObjects) = (null, false);
    }

    private static IEnumerable<string> SetBy(SqlScript script, IEnumerable<Statement> statements) =>
        statements
            .Select(statement => Pragma.SetBy(script.Analyze(statement))?.PragmaName)
            .OfType<string>()
            .Where(OfConnection.Contains)
            .Distinct();

    private string Value(string name) => handle.Read($"PRAGMA {name}") is [var row] ? row.Text(0) : "0";

    private Query SetAsNow(string name)
    {
        var value = (name, Value(name)) switch
        {
            // It can only be set, not read.
            ("case_sensitive_like", _) => handle.Read("SELECT 'a' NOT LIKE 'A'")[0].Text(0),
            ("secure_delete", "2") => "FAST",

            // A dump writes its virtual tables straight into the schema table, and only RESET makes this connection read them.
            ("writable_schema", "0") => "RESET",
            (_, var now) => now,
        };
        return new($"PRAGMA {name} = {value}");
    }
}

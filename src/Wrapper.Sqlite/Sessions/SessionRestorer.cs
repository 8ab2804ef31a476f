using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Undoes what a migration file does to its SQLite connection, so that the next file finds the connection unchanged. A file can set
/// pragmas, create temporary objects and attach databases, and all of those remain after the file's transaction.
/// <para>
/// SQLite has no statement that resets a connection. So <see cref="SaveStateBefore"/> reads the pragmas that a file is going to set, and
/// <see cref="Restore"/> restores them after the file.
/// </para>
/// </summary>
internal sealed class SessionRestorer(SqliteHandle handle)
{
    /// <summary>Selects the attached databases. The numbers 0 and 1 belong to the databases <c>main</c> and <c>temp</c>.</summary>
    private const string SelectAttachedDatabases = "SELECT name FROM pragma_database_list WHERE seq > 1";

    /// <summary>Selects the temporary tables, views and triggers. An index is left out, because it is dropped with its table.</summary>
    private const string SelectTemporaryObjects =
        "SELECT type, name FROM temp.sqlite_master WHERE type <> 'index' AND name NOT GLOB 'sqlite_*'";

    /// <summary>For each pragma that a file sets, the statement that gives the pragma its original value again.</summary>
    private readonly Dictionary<string, Query> restoreStatementsByPragma = [];

    /// <summary>The latest file for which the state was saved. A file with several commits is examined only once.</summary>
    private SqlScript? lastSavedScript;

    /// <summary>Whether a file might have created temporary objects or attached databases.</summary>
    private bool mayHaveSessionObjects;

    /// <summary>Saves the state that a file is going to change. Call this before any statement of the file runs.</summary>
    public void SaveStateBefore(SqlScript script)
    {
        if (script == lastSavedScript)
        {
            return;
        }

        lastSavedScript = script;

        // A "session effect" is something that a statement leaves on the connection. Lifetime.Session means a temporary object or an
        // attached database.
        var sessionEffects = script.Statements.SelectMany(statement => script.Analyze(statement).SessionEffects);
        if (sessionEffects.Any(effect => effect.Lifetime == Lifetime.Session))
        {
            mayHaveSessionObjects = true;
        }

        foreach (var pragmaName in ConnectionPragmas.FindNamesSetBy(script, script.Statements))
        {
            // If the pragma's value is already saved, that earlier value is the original.
            var restoreStatement = ConnectionPragmas.CaptureCurrentValue(handle, pragmaName);
            restoreStatementsByPragma.TryAdd(pragmaName, restoreStatement);
        }
    }

    /// <summary>
    /// Returns the statement that undoes a file's <c>PRAGMA query_only</c>, or no statement if the file does not set that pragma. The
    /// statement must run before dbwrap records the file as applied.
    /// </summary>
    public IReadOnlyList<Query> GetStatementsToAllowWriting() =>
        restoreStatementsByPragma.TryGetValue("query_only", out var restoreStatement) ? [restoreStatement] : [];

    /// <summary>Restores the pragmas, drops the temporary objects, and detaches the attached databases.</summary>
    /// <param name="commit">Commits the open transaction. It is called only if something cannot be undone inside a transaction.</param>
    public void Restore(Action commit)
    {
        var attachedDatabases = ListAttachedDatabases();

        // Inside a transaction, SQLite can refuse both DETACH and a change of temp_store.
        var mustLeaveTransaction = attachedDatabases.Count > 0 || restoreStatementsByPragma.ContainsKey(ConnectionPragmas.TempStore);
        if (mustLeaveTransaction)
        {
            commit();
        }

        RestorePragmas();
        if (mayHaveSessionObjects)
        {
            DropTemporaryObjects();
            foreach (var databaseName in attachedDatabases)
            {
                handle.Execute($"DETACH {SqliteDialect.Quote(databaseName)}");
            }
        }

        restoreStatementsByPragma.Clear();
        lastSavedScript = null;
        mayHaveSessionObjects = false;
    }

    private List<string> ListAttachedDatabases()
    {
        if (!mayHaveSessionObjects)
        {
            return [];
        }

        var rows = handle.Read(SelectAttachedDatabases);
        return rows.Select(row => row.Text(0)).ToList();
    }

    private void RestorePragmas()
    {
        foreach (var restoreStatement in restoreStatementsByPragma.Values)
        {
            handle.Execute(restoreStatement);
        }

        // After "locking_mode = EXCLUSIVE" is switched off, SQLite keeps its lock until the next read. This pragma is such a read.
        if (restoreStatementsByPragma.ContainsKey("locking_mode"))
        {
            handle.Execute("PRAGMA schema_version");
        }
    }

    private void DropTemporaryObjects()
    {
        foreach (var row in handle.Read(SelectTemporaryObjects))
        {
            var objectType = row.Text(0);
            var objectName = row.Text(1);
            handle.Execute($"DROP {objectType} IF EXISTS temp.{SqliteDialect.Quote(objectName)}");
        }
    }
}

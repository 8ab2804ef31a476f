using Wrapper.Sqlite.ForeignKeys;
using Wrapper.Sqlite.Sessions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Running;

/// <summary>
/// Runs the SQL that users have written, such as migration files, on a SQLite connection.
/// <para>
/// Before a migration begins, this class makes two decisions. The first is whether SQLite enforces foreign keys during the migration.
/// SQLite does so only if the file asks for that. The second is whether the migration shares its commit with the migrations before it.
/// Every commit waits for the disk, so quick migrations are committed together. Each migration is only a savepoint inside the connection's
/// real transaction, the <see cref="OuterTransaction"/>. A migration that has finished but still waits for that transaction's commit is
/// called "deferred".
/// </para>
/// </summary>
/// <param name="isWritable">Whether the connection was opened for writing. Any other connection has <c>query_only</c> set.</param>
internal sealed class SqliteScriptRunner(SqliteSession session, IDatabaseCatalog catalog, bool isWritable) : IScriptRunner
{
    /// <summary>A script of this size or more is expected to be slow, whatever its statements are.</summary>
    private const int SlowScriptBytes = 64 * 1024;

    /// <summary>When finished migrations have waited this long for their commit, they are committed before the next one begins.</summary>
    private static readonly TimeSpan LongestDeferral = TimeSpan.FromMilliseconds(500);

    // The latest result of EnforcesForeignKeys. It is cached because a file with many commits needs it for each commit.
    private SqlScript? lastScript;
    private bool lastScriptEnforcesKeys;

    public IScriptRun Prepare(SqlScript script)
    {
        // A first migration might set page_size or auto_vacuum, which have to be applied before its transaction begins.
        FileLayout.ApplyIfDatabaseIsEmpty(session.Handle, script, commit: Flush);
        return new SqliteScriptRun(this, session.Handle, catalog, script);
    }

    public IMigrationTransaction Begin(TransactionOptions options) => Begin(options, keyCheck: null, resumeNote: null);

    /// <summary>Begins the transaction for a whole file, or for one part of a file that needs several commits.</summary>
    /// <param name="keyCheck">The foreign key check that is planned for this part, or null if no check is planned.</param>
    /// <param name="resumeNote">
    /// Null, unless an earlier part has left foreign keys broken. In that case it lists, as text, the violations that existed before that
    /// part.
    /// </param>
    public IMigrationTransaction Begin(TransactionOptions options, ForeignKeyCheck? keyCheck, string? resumeNote)
    {
        // Foreign keys can be switched on only outside a transaction, so a file that asks for them gets a new outer transaction, which it
        // does not share.
        var enforcesKeys = EnforcesForeignKeys(options.Script);
        if (enforcesKeys || ShouldCommitDeferredWorkBefore(options.Script))
        {
            Flush();
        }

        // Remember the current values of the pragmas that the script sets, in order to restore them after the script.
        session.Restorer.SaveStateBefore(options.Script);

        // SQLite ignores this pragma inside a transaction.
        if (!session.Handle.IsInTransaction)
        {
            session.Handle.Execute(enforcesKeys ? "PRAGMA foreign_keys = ON" : "PRAGMA foreign_keys = OFF");
        }

        session.OuterTransaction.BeginIfNeeded();
        var mayDefer = options.MayDeferDurability && session.OuterTransaction.MayDefer && !enforcesKeys;
        return new SqliteTransaction(session, options with { MayDeferDurability = mayDefer })
        {
            KeyCheck = keyCheck,
            EarlierResumeNote = resumeNote,
        };
    }

    /// <summary>Runs a statement that SQLite does not allow inside a transaction, such as <c>VACUUM</c>.</summary>
    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        Flush();
        session.Restorer.SaveStateBefore(script);

        // If the statement switches off SQLite's protection against crashes, this call switches the protection on again.
        CrashSafetyPragmas.RunAndRestore(session.Handle, script, statement);
    }

    /// <summary>Runs a user's query, and makes sure that the query changes nothing.</summary>
    public IReadOnlyList<Row> QueryReadOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        var sql = query.Text(query.Statements[0]);
        if (!isWritable)
        {
            return session.Handle.Read(sql);
        }

        // The transaction is never committed, so it undoes whatever the query writes.
        using var transaction = Begin(new TransactionOptions(query));
        return transaction.Read(sql);
    }

    public void ResetSession() => session.Reset();

    public void WhenCommitted(Action action) => session.OuterTransaction.WhenCommitted(action);

    /// <summary>Commits the deferred migrations.</summary>
    public void Flush() => session.OuterTransaction.Commit();

    /// <summary>Whether a file asks SQLite itself to enforce foreign keys. For any other file dbwrap checks the keys.</summary>
    public bool EnforcesForeignKeys(SqlScript script)
    {
        if (script != lastScript)
        {
            lastScriptEnforcesKeys = ForeignKeyMode.IsEnforcedBy(script);
            lastScript = script;
        }

        return lastScriptEnforcesKeys;
    }

    /// <summary>
    /// Whether the finished but uncommitted migrations should be committed before a script begins. dbwrap is most likely to be
    /// killed during a slow migration, and the earlier migrations should not be lost then.
    /// </summary>
    private bool ShouldCommitDeferredWorkBefore(SqlScript script)
    {
        var outerTransaction = session.OuterTransaction;
        if (!outerTransaction.HasDeferredWork)
        {
            return false;
        }

        return !LooksQuick(script) || outerTransaction.TimeSinceFirstDeferral > LongestDeferral;
    }

    private static bool LooksQuick(SqlScript script)
    {
        var isSmall = script.Source.Bytes.Length < SlowScriptBytes;
        return isSmall && script.Statements.All(statement => LooksQuick(script.Analyze(statement)));
    }

    /// <summary>Whether a statement only changes the schema, or is an INSERT that reads no table.</summary>
    private static bool LooksQuick(StatementAnalysis analysis)
    {
        var writes = analysis.Operations.OfType<WriteRows>().ToList();
        if (analysis.Kind == StatementKind.RowChange)
        {
            return analysis.ReadTables.Count == 0 && writes.TrueForAll(write => write.Change == RowChange.Insert);
        }

        var changesSchema = analysis.Kind is StatementKind.Create or StatementKind.Alter or StatementKind.Drop;
        return changesSchema && writes.Count == 0;
    }
}

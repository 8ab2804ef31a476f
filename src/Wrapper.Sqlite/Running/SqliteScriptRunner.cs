using Wrapper.Sqlite.ForeignKeys;
using Wrapper.Sqlite.Sessions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Running;

/// <summary>Runs the SQL that users have written on a SQLite connection.</summary>
/// <param name="isWritable">Whether the connection was opened for writing. Any other connection has <c>query_only</c> set.</param>
internal sealed class SqliteScriptRunner(SqliteSession session, IDatabaseCatalog catalog, bool isWritable) : IScriptRunner
{
    private const int LargestQuickScriptBytes = 64 * 1024;

    private static readonly TimeSpan LongestDeferral = TimeSpan.FromMilliseconds(500);

    // A file with many commit units asks the same question for each unit, so the last answer is kept.
    private SqlScript? lastScript;
    private bool lastScriptEnforcesKeys;

    public IScriptRun Prepare(SqlScript script)
    {
        FileLayout.Apply(session.Handle, script, Flush);
        return new SqliteScriptRun(this, session.Handle, catalog, script);
    }

    public IMigrationTransaction Begin(TransactionOptions options) => Begin(options, keyCheck: null, resumeNote: null);

    /// <param name="keyCheck">The check for one unit of a file that needs several commits, or null if the unit needs none.</param>
    /// <param name="resumeNote">The note that the previous unit left.</param>
    public IMigrationTransaction Begin(TransactionOptions options, ForeignKeyCheck? keyCheck, string? resumeNote)
    {
        // Foreign keys can be switched on only outside a transaction, so a file that asks for them gets an outer transaction to itself.
        var enforcesKeys = EnforcesForeignKeys(options.Script);
        if (enforcesKeys || ShouldCommitDeferredWorkBefore(options.Script))
        {
            Flush();
        }

        session.Pragmas.Remember(options.Script);
        if (!session.Handle.IsInTransaction)
        {
            session.Handle.Execute(enforcesKeys ? "PRAGMA foreign_keys = ON" : "PRAGMA foreign_keys = OFF");
        }

        session.Outer.BeginIfNeeded();
        var mayDefer = options.MayDeferDurability && session.Outer.MayDefer && !enforcesKeys;
        return new SqliteTransaction(session, options with { MayDeferDurability = mayDefer })
        {
            KeyCheck = keyCheck,
            EarlierResumeNote = resumeNote,
        };
    }

    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        Flush();
        session.Pragmas.Remember(script);
        session.Pragmas.RunAlone(script, statement);
    }

    public IReadOnlyList<Row> QueryReadOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        // The transaction is never committed, so it undoes whatever the query writes.
        using var transaction = isWritable ? Begin(new TransactionOptions(query)) : null;
        return session.Handle.Read(query.Text(query.Statements[0]));
    }

    public void ResetSession() => session.Reset();

    public void WhenCommitted(Action action) => session.Outer.WhenCommitted(action);

    public void Flush() => session.Outer.Commit();

    /// <summary>Tells whether a file asks SQLite itself to enforce foreign keys. For any other file dbwrap audits the keys.</summary>
    public bool EnforcesForeignKeys(SqlScript script)
    {
        if (script != lastScript)
        {
            lastScriptEnforcesKeys = ForeignKeyMode.IsEnforcedBy(script);
            lastScript = script;
        }

        return lastScriptEnforcesKeys;
    }

    private static bool LooksQuick(SqlScript script) =>
        script.Source.Bytes.Length < LargestQuickScriptBytes && script.Statements.Select(script.Analyze).All(LooksQuick);

    /// <summary>A statement looks quick if it changes the schema or inserts literal rows, and runs no query.</summary>
    private static bool LooksQuick(StatementAnalysis analysis)
    {
        var writes = analysis.Operations.OfType<WriteRows>().ToList();
        if (analysis.Kind == StatementKind.RowChange)
        {
            return analysis.ReadTables.Count == 0 && writes.TrueForAll(write => write.Change == RowChange.Insert);
        }

        return analysis.Kind is StatementKind.Create or StatementKind.Alter or StatementKind.Drop && writes.Count == 0;
    }

    /// <summary>A slow migration is likely to be killed, so the migrations before it should be on the disk first.</summary>
    private bool ShouldCommitDeferredWorkBefore(SqlScript script) =>
        session.Outer.HasDeferredWork && (!LooksQuick(script) || session.Outer.DeferredFor > LongestDeferral);
}

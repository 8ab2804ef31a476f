using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Sessions;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>
/// Runs users' SQL files on a PostgreSQL connection. These are migrations, callbacks (files that run before or after migrations), and the
/// batches of background migrations. Most SQL runs in a <see cref="PostgresTransaction"/>. If PostgreSQL does not allow a statement in a
/// transaction, the statement runs alone.
/// </summary>
internal sealed class PostgresScriptRunner(PostgresSession session) : IScriptRunner
{
    private static readonly Query BeginQuery = new("BEGIN");

    /// <summary>The custom settings, such as <c>app.tenant</c>, that earlier files have set in this session.</summary>
    private readonly HashSet<string> earlierCustomSettings = [];

    /// <summary>Prepares for one file. Throws <see cref="DatabaseErrorKind.StartOver"/> if the file needs a new connection.</summary>
    public IScriptRun Prepare(SqlScript script)
    {
        // A session cannot forget a custom setting: after RESET the setting is empty, while in a new session it does not exist.
        // So a file that might read a setting of an earlier file gets a new session.
        var customSettings = CustomSettings.FindSetBy(script);
        var leftoverSettings = earlierCustomSettings.Except(customSettings);
        if (!session.IsPooled && leftoverSettings.Any(setting => CustomSettings.MayBeReadBy(script, setting)))
        {
            session.NeedsNewConnection = true;
        }

        session.ThrowIfUnusable();
        earlierCustomSettings.UnionWith(customSettings);
        return new PostgresScriptRun(this, session);
    }

    /// <summary>Begins a transaction. Usually nothing is sent yet, because BEGIN shares a round trip with the first statements.</summary>
    public IMigrationTransaction Begin(TransactionOptions options)
    {
        session.ThrowIfUnusable();

        // These queries set lock_timeout and the search path. The list is empty if the session has those settings already.
        var setUpQueries = session.TakeSetUpQueries(options.DdlLockTimeout);
        if (!session.LockManager.IsHeldByTransaction)
        {
            return new PostgresTransaction(session, options, openingQueries: [BeginQuery, .. setUpQueries]);
        }

        // Behind a pooler, a transaction is open already, to hold the migration lock. The migration runs in that transaction.
        var hasOwnOpeningStatements = options.Opening.Count > 0;
        if (!hasOwnOpeningStatements)
        {
            return new PostgresTransaction(session, options, openingQueries: setUpQueries);
        }

        // The file begins with a statement such as SET TRANSACTION ISOLATION LEVEL, which PostgreSQL allows only before a transaction's
        // first query. But the open transaction has already run a query, to take the lock. So a new transaction is opened, which runs the
        // file's opening statements first and then takes the lock again.
        Query[] restartQueries = [new Query("COMMIT"), BeginQuery, .. setUpQueries];
        session.Connection.RunStatements(restartQueries, options.Script, options.Opening);
        session.LockManager.Reacquire();
        session.LockManager.ThrowIfLost();
        return new PostgresTransaction(session, options with { Opening = [] }, openingQueries: []);
    }

    /// <summary>Runs one statement outside any transaction.</summary>
    /// <param name="ddlLockTimeout">How long the statement is allowed to wait for a table's lock. Zero means no limit.</param>
    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        session.ThrowIfUnusable();
        session.NeedsReset = true;
        var setUpQueries = session.TakeSetUpQueries(ddlLockTimeout);
        session.Connection.Execute(setUpQueries);

        // A statement without a limit must not inherit the lock_timeout of an earlier statement. So the timeout is switched off, and
        // restored afterwards. SET statements are an exception, because the restoring would undo a "SET lock_timeout".
        var liftsLockTimeout = ddlLockTimeout == TimeSpan.Zero && script.Analyze(statement).Kind != StatementKind.Setting;
        if (liftsLockTimeout)
        {
            using var unlimitedWait = UnlimitedLockWait.Begin(session.Connection);
            SendAlone(script, statement);
        }
        else
        {
            SendAlone(script, statement);
        }

        session.ReacquireLockIfReleased(script, [statement]);
    }

    /// <summary>Runs the first statement of a script in a read-only transaction, which is then rolled back.</summary>
    public IReadOnlyList<Row> QueryReadOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        using var transaction = Begin(new TransactionOptions(query) { DdlLockTimeout = ddlLockTimeout });
        var sql = query.Text(query.Statements[0]);
        var results = transaction.ReadAll(new Query("SET TRANSACTION READ ONLY"), new Query(sql));
        return results[1];
    }

    public void ResetSession() => session.Reset();

    /// <summary>
    /// Calls the action once the earlier commits would survive if dbwrap were killed. On PostgreSQL that is true immediately, because the
    /// server keeps a commit even before the commit is on the disk.
    /// </summary>
    public void WhenCommitted(Action action) => action();

    /// <summary>Waits until all earlier commits are on the disk.</summary>
    public void Flush() => session.Flush();

    private void SendAlone(SqlScript script, Statement statement)
    {
        var indexBuild = IndexBuildRecovery.TryCreate(session, script, statement);
        indexBuild?.DropInvalidIndexWithSameName();
        try
        {
            session.Connection.RunStatements(queriesBefore: [], script, [statement]);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            throw OtherSessions.AddBlockersTo(error, session, script);
        }
    }
}

using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Sessions;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>Runs the SQL that users have written on a PostgreSQL connection.</summary>
internal sealed class PostgresScriptRunner(PostgresSession session) : IScriptRunner
{
    private static readonly Query BeginQuery = new("BEGIN");

    /// <summary>The custom settings, such as <c>app.tenant</c>, that earlier files have set in this session.</summary>
    private readonly HashSet<string> earlierCustomSettings = [];

    public IScriptRun Prepare(SqlScript script)
    {
        // A session cannot forget a custom setting: after RESET the setting is empty, while in a new session it does not exist.
        // So a file that may read a setting of an earlier file gets a new session.
        var customSettings = CustomSettings.FindSetBy(script);
        var leftoverSettings = earlierCustomSettings.Except(customSettings);
        if (!session.IsPooled && leftoverSettings.Any(setting => CustomSettings.MayBeReadBy(script, setting)))
        {
            session.HasStaleDefaults = true;
        }

        session.RequireUsable();
        earlierCustomSettings.UnionWith(customSettings);
        return new PostgresScriptRun(this, session);
    }

    public IMigrationTransaction Begin(TransactionOptions options)
    {
        session.RequireUsable();
        var setUpQueries = session.TakeSetUpQueries(options.DdlLockTimeout);
        if (!session.Lock.IsHeldByTransaction)
        {
            return new PostgresTransaction(session, options, [BeginQuery, .. setUpQueries]);
        }

        // Behind a pooler, the migration runs in the open transaction that holds the lock.
        if (options.Opening.Count == 0)
        {
            return new PostgresTransaction(session, options, setUpQueries);
        }

        // The file sets the mode of its transaction. Only a transaction that has run no query allows that, so a new one is opened.
        session.Connection.Run([new Query("COMMIT"), BeginQuery, .. setUpQueries], options.Script, options.Opening);
        session.Lock.TakeAgain();
        session.Lock.Require();
        return new PostgresTransaction(session, options with { Opening = [] }, []);
    }

    public void RunAlone(SqlScript script, Statement statement, TimeSpan ddlLockTimeout)
    {
        session.RequireUsable();
        session.IsTouched = true;
        session.Connection.Read(session.TakeSetUpQueries(ddlLockTimeout));

        // A statement that changes a setting may change lock_timeout itself, which must not be put back afterwards.
        var waitsWithoutLimit = ddlLockTimeout == TimeSpan.Zero && script.Analyze(statement).Kind != StatementKind.Setting;
        using (waitsWithoutLimit ? new UnlimitedLockWait(session.Connection) : null)
        {
            new IndexRecovery(session, script, statement).ClearTheWay();
            Send(script, statement);
        }

        session.AfterStatements(script, [statement], isFileOver: false);
    }

    public IReadOnlyList<Row> QueryReadOnly(SqlScript query, TimeSpan ddlLockTimeout)
    {
        using var transaction = Begin(new TransactionOptions(query) { DdlLockTimeout = ddlLockTimeout });
        var results = transaction.ReadAll(new Query("SET TRANSACTION READ ONLY"), new Query(query.Text(query.Statements[0])));
        return results[1];
    }

    public void ResetSession() => session.Reset();

    /// <summary>The server keeps a commit whatever happens to dbwrap, even if the commit is not on the disk yet.</summary>
    public void WhenCommitted(Action action) => action();

    public void Flush() => session.Flush();

    private void Send(SqlScript script, Statement statement)
    {
        try
        {
            session.Connection.Run([], script, [statement]);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            throw AdvisoryLocks.NameBlockers(session, error, script);
        }
    }
}

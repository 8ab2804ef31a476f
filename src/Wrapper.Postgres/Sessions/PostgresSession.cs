using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>
/// Tracks the state of one server session. All parts of a PostgreSQL connection share this object. It knows whether the session is set up
/// for migrations, whether a migration has changed the session, and whether a commit is not yet on the disk.
/// </summary>
/// <remarks>
/// Every migration must start in a session that looks new. So the session is set up before a migration, and reset afterwards. These steps
/// need no extra round trip. The <c>Take…Queries</c> methods return the queries and mark them as done, and the caller sends them with the
/// migration's statements. A transaction pooler might use a different server session for each transaction. So behind a pooler, every
/// transaction is set up again.
/// </remarks>
/// <param name="isPooled">Whether dbwrap is connected through a transaction pooler such as PgBouncer.</param>
internal sealed class PostgresSession(Engine engine, TextConnection connection, PostgresAddress address, bool isPooled) : ISqlSession
{
    /// <summary>Lets the transaction's commit return before it is on the disk, which makes many small migrations much faster.</summary>
    private static readonly Query SkipWaitForDisk = new("SET LOCAL synchronous_commit = off");

    private bool isSetUp;
    private bool hasCommitsNotOnDisk;

    public Engine Engine => engine;

    public TextConnection Connection => connection;

    public bool IsPooled => isPooled;

    public MigrationLockManager LockManager { get; } = new(connection, isPooled);

    /// <summary>Whether statements of a migration have run since the session was last reset.</summary>
    public bool NeedsReset { get; set; }

    /// <summary>
    /// Whether a new session would differ from this session even after a reset, for example after <c>ALTER DATABASE … SET</c>. The next
    /// migration then has to run on a new connection.
    /// </summary>
    public bool NeedsNewConnection { get; set; }

    /// <summary>Runs dbwrap's own queries outside a migration's transaction.</summary>
    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        try
        {
            return connection.ReadAll(queries);
        }
        catch (DatabaseException) when (LockManager.IsHeldByTransaction)
        {
            // The error has aborted the transaction that holds the migration lock. That happens only behind a pooler. RollBack also opens a
            // new transaction, and takes the lock again.
            LockManager.RollBack();
            throw;
        }
    }

    /// <summary>Throws <see cref="DatabaseErrorKind.StartOver"/> if the next migration must not run on this connection.</summary>
    public void ThrowIfUnusable()
    {
        LockManager.ThrowIfLost();
        if (NeedsNewConnection)
        {
            Flush();
            throw new DatabaseException(DatabaseErrorKind.StartOver, "a migration changed the settings of new sessions");
        }
    }

    /// <summary>Returns the queries that set the session up for a migration, if the session needs any. The caller must send them.</summary>
    public List<Query> TakeSetUpQueries(TimeSpan ddlLockTimeout)
    {
        var queries = isSetUp ? [] : SessionQueries.SetUp(address, connection.ServerMajor, ddlLockTimeout, isForOneTransaction: isPooled);

        // Behind a pooler the settings end with the transaction, so the session never counts as set up.
        isSetUp = !isPooled;
        return queries;
    }

    /// <summary>
    /// Applies the search path of migrations, so that dbwrap's queries resolve a name to the same object as a migration does.
    /// </summary>
    public void UseMigrationSearchPath()
    {
        if (!isSetUp)
        {
            var queries = SessionQueries.SetUp(address, connection.ServerMajor, ddlLockTimeout: TimeSpan.Zero, isForOneTransaction: false);
            connection.Execute(queries);
        }
    }

    /// <summary>Returns the queries that reset the session. The caller must send them.</summary>
    /// <param name="script">The file that has just run, or null if that is not known.</param>
    public List<Query> TakeResetQueries(SqlScript? script)
    {
        isSetUp = false;
        NeedsReset = false;

        // A pooler keeps its own prepared statements in the server session, and DEALLOCATE ALL would remove those too. So behind a pooler,
        // it runs only if the file might have created a prepared statement or a cursor.
        var removesPreparedStatements = !isPooled || script is null || SessionChangeDetector.MightCreateCursorOrPreparedStatement(script);
        var queries = SessionQueries.Reset(removesPreparedStatements);
        if (LockManager.IsHeldBySession)
        {
            // The reset also undoes the settings that the holder of the migration lock needs.
            queries.AddRange(MigrationLockManager.BuildHolderSettings(connection.ServerMajor));
        }

        return queries;
    }

    /// <summary>Resets the session now. Behind a pooler there is nothing to do, because every transaction ends with a reset.</summary>
    public void Reset()
    {
        if (!isPooled)
        {
            var resetQueries = TakeResetQueries(script: null);
            NonTransactionalSessionState.Empty.Restore(connection, LockManager, resetQueries);
        }
    }

    /// <summary>Runs dbwrap's own writes as the login's own role, in one transaction that waits for the disk.</summary>
    public void Write(params IReadOnlyList<Query> queries)
    {
        LockManager.ThrowIfLost();

        // Behind a pooler, the transaction that holds the migration lock is open already.
        Query[] beginQueries = LockManager.IsHeldByTransaction ? [] : [new Query("BEGIN")];
        try
        {
            Commit([.. beginQueries, .. SessionQueries.ActAsLogin(), .. queries], waitsForDisk: true);
        }
        catch (DatabaseException)
        {
            LockManager.RollBack();
            throw;
        }
    }

    /// <summary>Sends the last queries of the open transaction and the COMMIT in one round trip.</summary>
    public void Commit(IReadOnlyList<Query> lastQueries, bool waitsForDisk)
    {
        IReadOnlyList<Query> queries = waitsForDisk ? lastQueries : [.. lastQueries, SkipWaitForDisk];
        LockManager.Commit(queries);
        hasCommitsNotOnDisk = !waitsForDisk;
    }

    /// <summary>
    /// Returns the last queries of the open transaction, followed by a commit that does not wait for the disk. The caller must send them.
    /// Do not use this method behind a pooler, where a commit has to take the migration lock again.
    /// </summary>
    public List<Query> TakeCommitQueries(IEnumerable<Query> lastQueries)
    {
        hasCommitsNotOnDisk = true;
        return [.. lastQueries, SkipWaitForDisk, new Query("COMMIT")];
    }

    /// <summary>Waits until all earlier commits are on the disk.</summary>
    public void Flush()
    {
        if (hasCommitsNotOnDisk)
        {
            // A commit that waits for the disk covers all earlier commits. A commit waits only if its transaction has an id, and
            // txid_current() assigns one.
            Write(new Query("SELECT pg_catalog.txid_current()"));
        }
    }

    /// <summary>Rolls a migration's transaction back.</summary>
    /// <param name="undoesSetUp">Whether the transaction contains the queries that set the session up.</param>
    public void RollBack(bool undoesSetUp)
    {
        isSetUp = !isPooled && !undoesSetUp;

        // The transaction might also have contained the queries that reset the session.
        NeedsReset = true;
        LockManager.RollBack();
    }

    /// <summary>Deals with the effects that a rollback does not undo: prepared statements and advisory locks.</summary>
    /// <param name="stateToRestore">The session's state from before the statements, or null to restore nothing.</param>
    public void CleanUpAfterRollback(SqlScript script, IReadOnlyList<Statement> statements, NonTransactionalSessionState? stateToRestore)
    {
        try
        {
            ReacquireLockIfReleased(script, statements);
            if (!isPooled || SessionChangeDetector.MightCreateCursorOrPreparedStatement(script))
            {
                stateToRestore?.Restore(connection, LockManager);
            }
        }
        catch (DatabaseException)
        {
            // This error is ignored, so that it does not hide the error that caused the rollback. If the connection is gone, its next use
            // will say so.
        }
    }

    /// <summary>Takes the migration lock again if one of the statements that have just run might have released the lock.</summary>
    public void ReacquireLockIfReleased(SqlScript script, IReadOnlyList<Statement> statements)
    {
        if (!LockManager.IsHeldBySession || !statements.Any(statement => SessionChangeDetector.MightReleaseAllLocks(script, statement)))
        {
            return;
        }

        // DISCARD ALL also resets the settings that dbwrap has made.
        if (statements.Any(statement => SessionChangeDetector.IsDiscard(script, statement)))
        {
            isSetUp = false;
        }

        LockManager.Reacquire();
    }

    /// <summary>Deals with the effects of a finished file that a reset does not undo: advisory locks, and new default settings.</summary>
    /// <param name="lastStatements">Statements that the file's last transaction has run.</param>
    public void CleanUpAfterFile(SqlScript script, IReadOnlyList<Statement> lastStatements)
    {
        // Behind a pooler the server session is shared with other clients, and a new connection would not give a new session.
        if (isPooled)
        {
            return;
        }

        if (lastStatements.Count > 0 && SessionChangeDetector.MightTakeAdvisoryLocks(script))
        {
            NonTransactionalSessionState.Empty.Restore(connection, LockManager);
        }

        if (script.Statements.Any(statement => SessionChangeDetector.ChangesDefaultSettings(script, statement)))
        {
            NeedsNewConnection = true;
        }
    }
}

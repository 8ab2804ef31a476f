using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>
/// The state of one server session, which all parts of a PostgreSQL connection share. It tracks whether the session is set up for
/// migrations, whether a migration has changed the session, and whether a commit still has to reach the disk.
/// </summary>
/// <remarks>
/// Setting up and cleaning up cost no round trip of their own. The methods here return the queries, and the caller sends them
/// together with a migration's statements. Behind a pooler no setting outlives a transaction, so every transaction is set up anew.
/// </remarks>
/// <param name="isPooled">Whether a transaction pooler stands between dbwrap and the server.</param>
internal sealed class PostgresSession(Engine engine, TextConnection connection, PostgresAddress address, bool isPooled) : ISqlSession
{
    private static readonly Query DeferDurability = new("SET LOCAL synchronous_commit = off");

    private bool isSetUp;
    private bool hasCommitsNotOnDisk;

    public Engine Engine => engine;

    public TextConnection Connection => connection;

    public bool IsPooled => isPooled;

    public SessionLock Lock { get; } = new(connection, isPooled);

    /// <summary>Whether a migration has run in the session since the session was last cleaned.</summary>
    public bool IsTouched { get; set; }

    /// <summary>Whether a migration has changed the settings with which sessions start, so that this session is out of date.</summary>
    public bool HasStaleDefaults { get; set; }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        try
        {
            return connection.Read(queries);
        }
        catch (DatabaseException) when (Lock.IsHeldByTransaction)
        {
            // The error has aborted the transaction that holds the lock. The rollback opens a new transaction.
            Lock.RollBack();
            throw;
        }
    }

    /// <summary>Throws <see cref="DatabaseErrorKind.StartOver"/> if the next migration needs a new connection.</summary>
    public void RequireUsable()
    {
        Lock.Require();
        if (HasStaleDefaults)
        {
            Flush();
            throw new DatabaseException(DatabaseErrorKind.StartOver, "a migration changed the settings of new sessions");
        }
    }

    /// <summary>Gives the queries that set the session up for a migration, if it needs any. The caller must send them.</summary>
    public List<Query> TakeSetUpQueries(TimeSpan ddlLockTimeout)
    {
        var queries = isSetUp ? [] : SessionState.SetUp(address, connection.ServerMajor, ddlLockTimeout, local: isPooled);
        isSetUp = !isPooled;
        return queries;
    }

    /// <summary>Gives the session a migration's search path, so that dbwrap finds a name where the migration would find it.</summary>
    public void SetUpForLookup()
    {
        if (!isSetUp)
        {
            connection.Read(SessionState.SetUp(address, connection.ServerMajor, TimeSpan.Zero, local: false));
        }
    }

    /// <summary>Gives the queries that clean the session. The caller must send them.</summary>
    /// <param name="script">The file that has just run, or null if that is not known.</param>
    public List<Query> TakeResetQueries(SqlScript? script)
    {
        isSetUp = false;
        IsTouched = false;
        var queries = SessionState.Reset(isPooled ? script : null);
        if (Lock.IsHeldBySession)
        {
            queries.AddRange(SessionLock.HolderSettings(connection.ServerMajor));
        }

        return queries;
    }

    /// <summary>Cleans the session now. Behind a pooler every transaction has cleaned up after itself.</summary>
    public void Reset()
    {
        if (!isPooled)
        {
            NonTransactionalSessionState.None.Restore(connection, Lock, TakeResetQueries(script: null));
        }
    }

    /// <summary>Runs dbwrap's own writes as the login's own role, in one transaction that waits for the disk.</summary>
    public void Write(params IReadOnlyList<Query> queries)
    {
        Lock.Require();
        Query[] begin = Lock.IsHeldByTransaction ? [] : [new Query("BEGIN")];
        try
        {
            Commit([.. begin, .. SessionState.ActAsLogin(), .. queries], waitsForDisk: true);
        }
        catch (DatabaseException)
        {
            Lock.RollBack();
            throw;
        }
    }

    /// <summary>Sends the last queries of the open transaction, and commits.</summary>
    public void Commit(IReadOnlyList<Query> lastQueries, bool waitsForDisk)
    {
        Lock.Commit(waitsForDisk ? lastQueries : [.. lastQueries, DeferDurability]);
        hasCommitsNotOnDisk = !waitsForDisk;
    }

    /// <summary>
    /// Gives the queries that commit without waiting for the disk. The caller must send them. This is not possible behind a pooler.
    /// </summary>
    public List<Query> TakeCommitQueries(IEnumerable<Query> lastQueries)
    {
        hasCommitsNotOnDisk = true;
        return [.. lastQueries, DeferDurability, new Query("COMMIT")];
    }

    /// <summary>Waits until all earlier commits are on the disk.</summary>
    public void Flush()
    {
        if (hasCommitsNotOnDisk)
        {
            // A commit that waits for the disk covers all earlier commits. It waits only if its transaction has been given an id.
            Write(new Query("SELECT pg_catalog.txid_current()"));
        }
    }

    /// <param name="undidSetUp">Whether the transaction contained the queries that set the session up.</param>
    public void RollBack(bool undidSetUp)
    {
        isSetUp = !isPooled && !undidSetUp;

        // The transaction may also have contained the queries that clean the session.
        IsTouched = true;
        Lock.RollBack();
    }

    /// <summary>Deals with what statements have left in the session although they were rolled back.</summary>
    /// <param name="stateToRestore">What the session held before the statements, or null to keep what they have left.</param>
    public void AfterRollback(SqlScript script, IReadOnlyList<Statement> statements, NonTransactionalSessionState? stateToRestore)
    {
        try
        {
            AfterStatements(script, statements, isFileOver: false);
            if (!isPooled || SessionState.MayPrepare(script))
            {
                stateToRestore?.Restore(connection, Lock);
            }
        }
        catch (DatabaseException)
        {
            // The failure that caused the rollback is the failure to report. If the connection is gone, its next use will say so.
        }
    }

    /// <summary>Deals with statements that have released the migration lock, taken other locks, or changed the defaults.</summary>
    public void AfterStatements(SqlScript script, IReadOnlyList<Statement> statements, bool isFileOver)
    {
        if (Lock.IsHeldBySession && statements.Any(statement => SessionState.FreesLocks(script, statement)))
        {
            if (statements.Any(statement => script.Read(statement).Is("DISCARD")))
            {
                isSetUp = false;
            }

            Lock.TakeAgain();
        }

        if (!isFileOver || isPooled)
        {
            return;
        }

        if (statements.Count > 0 && SessionState.MayTakeLocks(script))
        {
            NonTransactionalSessionState.None.Restore(connection, Lock);
        }

        if (script.Statements.Any(statement => SessionState.ChangesDefaults(script, statement)))
        {
            HasStaleDefaults = true;
        }
    }
}

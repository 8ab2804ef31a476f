using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Locking;

/// <summary>
/// Takes the migration lock for one connection, and keeps the lock held while transactions begin and end. The migration lock is a set of
/// advisory locks that lets only one process at a time migrate a database.
/// </summary>
/// <remarks>
/// <para>On a direct connection the session holds the lock, and a commit or a rollback does not affect the lock.</para>
/// <para>
/// A transaction pooler such as PgBouncer gives a client a server session for one transaction only. There a transaction has to hold the
/// lock, so a transaction is always open. Every commit and rollback goes through this class, which opens the next transaction and takes
/// the lock again in the same round trip. Another migrating process can still take the lock in that short gap. The lock then counts as
/// lost, and <see cref="ThrowIfLost"/> stops all further work.
/// </para>
/// </remarks>
/// <param name="isPooled">Whether dbwrap is connected through a transaction pooler.</param>
internal sealed class MigrationLockManager(TextConnection connection, bool isPooled)
{
    private const string SelectNoRows = "SELECT 1 WHERE false";

    /// <summary>Selects the columns of a <see cref="SessionIdentity"/> for this session.</summary>
    private const string SelectSessionIdentity =
        "SELECT pid, extract(epoch FROM backend_start)::text FROM pg_catalog.pg_stat_get_activity(pg_backend_pid())";

    /// <summary>Ends the session that has the process id $1 and the start time $2.</summary>
    private const string TerminateSession =
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND extract(epoch FROM backend_start)::text = $2";

    /// <summary>The keys of the advisory locks. The value is null before the lock is acquired, and after the lock is released.</summary>
    private IReadOnlyList<AdvisoryKey>? acquiredKeys;

    /// <summary>The server session that has acquired the lock. It is always null behind a pooler.</summary>
    private SessionIdentity? holderIdentity;
    private bool isLost;

    /// <summary>
    /// The query that runs each time the lock is taken again. A row in its result means that another migrator has changed the database
    /// while the lock was free.
    /// </summary>
    public Query SelectOtherMigratorsWork { get; set; } = new Query(SelectNoRows);

    /// <summary>How many times the lock had to be taken again. Behind a pooler, every commit and every rollback counts.</summary>
    public int ReacquireCount { get; private set; }

    public bool IsHeldBySession => !isPooled && acquiredKeys is not null;

    public bool IsHeldByTransaction => isPooled && acquiredKeys is not null && !isLost;

    /// <summary>
    /// A query that ends this connection's server session. A new connection must run it. <see cref="Release"/> sets the query only if this
    /// connection broke while it held the lock. The server might not have noticed the break, so the session might still hold the lock.
    /// </summary>
    public Query? TerminateBrokenSessionQuery { get; private set; }

    /// <summary>
    /// Returns the settings for a session that holds the lock. The keep-alives let the server notice quickly that the client's machine is
    /// gone. The idle timeout is turned off, because the session is idle while dbwrap waits for an external program, such as a shell
    /// script.
    /// </summary>
    public static List<Query> BuildHolderSettings(int serverMajor)
    {
        List<Query> settings =
        [
            new Query("SET tcp_keepalives_idle = 10"),
            new Query("SET tcp_keepalives_interval = 3"),
            new Query("SET tcp_keepalives_count = 3"),
        ];
        if (serverMajor >= 14)
        {
            settings.Add(new Query("SET idle_session_timeout = 0"));
        }

        return settings;
    }

    /// <summary>Takes all the advisory locks or none of them, without waiting.</summary>
    /// <returns>Whether this connection now holds the migration lock.</returns>
    public bool TryAcquire(IReadOnlyList<AdvisoryKey> keys)
    {
        var queries = isPooled ? BuildBeginQueries() : [];
        queries.Add(AdvisoryLocks.TryLockAll(keys, isForTransaction: isPooled));
        var results = connection.ReadAll(queries);
        var lockResult = results[^1];

        var hasTakenAllLocks = lockResult[0].Flag(0);
        if (!hasTakenAllLocks)
        {
            UndoFailedAttempt(keys);
            // A failed attempt does not clear acquiredKeys. So the result is true only if an earlier call has succeeded.
            var wasAcquiredEarlier = acquiredKeys is not null;
            return wasAcquiredEarlier;
        }

        acquiredKeys = keys;
        if (!isPooled)
        {
            holderIdentity = SetUpHolderSession();
        }

        return true;
    }

    /// <summary>
    /// Returns a query for the advisory locks that migrations have taken and not released. Each row is the statement that releases one
    /// lock. Behind a pooler the query returns no rows, because the locks of the server session might belong to other clients.
    /// </summary>
    public Query SelectUnlockStatementsForOtherLocks() =>
        IsHeldBySession ? AdvisoryLocks.SelectUnlockStatements(excludedKeys: acquiredKeys!) : new Query(SelectNoRows);

    /// <summary>
    /// Throws <see cref="DatabaseErrorKind.StartOver"/> if another process took the lock while it was free. The caller then has to take the
    /// lock again, and read again which migrations are applied.
    /// </summary>
    public void ThrowIfLost()
    {
        if (isLost)
        {
            throw new DatabaseException(DatabaseErrorKind.StartOver, "another migrator has taken over");
        }
    }

    /// <summary>Takes the lock again after a statement that has released the lock, such as <c>DISCARD ALL</c>.</summary>
    public void Reacquire() => RunThenReacquire([]);

    /// <summary>Sends the last queries of the open transaction and the COMMIT in one round trip. The lock stays held.</summary>
    public void Commit(IReadOnlyList<Query> lastQueries) => EndTransaction([.. lastQueries, new Query("COMMIT")]);

    /// <summary>Rolls the open transaction back. The lock stays held. A broken connection does not make this method throw.</summary>
    public void RollBack()
    {
        try
        {
            EndTransaction([new Query("ROLLBACK")]);
        }
        catch (DatabaseException)
        {
            // The connection is gone, so the server has rolled back by itself. The next use of the connection reports the loss.
        }
    }

    /// <summary>Returns up the lock. Call this just before the connection is closed, which is what releases a session's locks.</summary>
    public void Release()
    {
        if (holderIdentity is not null && acquiredKeys is not null && !connection.IsOpen)
        {
            TerminateBrokenSessionQuery = new Query(TerminateSession, holderIdentity.ProcessId, holderIdentity.StartTime);
        }

        var wasHeldByTransaction = IsHeldByTransaction;
        acquiredKeys = null;
        if (wasHeldByTransaction)
        {
            // A pooler throws its server connection away if the client leaves in the middle of a transaction.
            RollBack();
        }
    }

    /// <summary>
    /// Returns the queries that open a transaction to hold the lock behind a pooler. They turn off the time limits for transactions,
    /// because this transaction might be idle for a long time while dbwrap waits for an external program.
    /// </summary>
    private List<Query> BuildBeginQueries()
    {
        List<Query> queries =
        [
            new Query("BEGIN ISOLATION LEVEL READ COMMITTED"),
            new Query("SET LOCAL idle_in_transaction_session_timeout = 0"),
        ];
        if (connection.ServerMajor >= 17)
        {
            queries.Add(new Query("SET LOCAL transaction_timeout = 0"));
        }

        return queries;
    }

    private SessionIdentity SetUpHolderSession()
    {
        var results = connection.ReadAll([new Query(SelectSessionIdentity), .. BuildHolderSettings(connection.ServerMajor)]);
        var identityRow = results[0][0];
        return new SessionIdentity(ProcessId: identityRow[0], StartTime: identityRow[1]);
    }

    /// <summary>
    /// Cleans up after a failed attempt. The attempt might have taken some locks before it reached a lock that was not free.
    /// </summary>
    private void UndoFailedAttempt(IReadOnlyList<AdvisoryKey> keys)
    {
        if (isPooled)
        {
            connection.Execute(new Query("ROLLBACK"));
        }
        else if (keys.Count > 1)
        {
            connection.Execute(new Query("SELECT pg_catalog.pg_advisory_unlock_all()"));
        }
    }

    private void EndTransaction(IReadOnlyList<Query> endingQueries)
    {
        if (IsHeldByTransaction)
        {
            RunThenReacquire([.. endingQueries, .. BuildBeginQueries()]);
        }
        else
        {
            connection.Execute(endingQueries);
        }
    }

    private void RunThenReacquire(IReadOnlyList<Query> queries)
    {
        ReacquireCount++;
        var tryLock = AdvisoryLocks.TryLockAll(acquiredKeys!, isForTransaction: isPooled);
        var results = connection.ReadAll([.. queries, tryLock, SelectOtherMigratorsWork]);

        var tryLockRows = results[^2];
        var otherMigratorsRows = results[^1];
        var hasTakenAllLocks = tryLockRows[0].Flag(0);
        var hasOtherMigratorWorked = otherMigratorsRows.Count > 0;
        if (!hasTakenAllLocks || hasOtherMigratorWorked)
        {
            isLost = true;
            connection.Execute(new Query("ROLLBACK"));
        }
    }

    /// <summary>Identifies a server session. The start time is needed because the server reuses process ids.</summary>
    private sealed record SessionIdentity(string? ProcessId, string? StartTime);
}

namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock for a connection through a transaction pooler such as PgBouncer. The lock lets only one process at a time migrate a
/// database. The pooler might use a different server session for each transaction. So an open transaction holds the lock, not the session.
/// Each commit releases the lock for a moment, and another migrating process might take it then.
/// </summary>
internal sealed class PooledPostgresLock(ISqlSession session, MigrationLockManager lockManager)
    : PostgresLock(session, lockManager), ITransactionScopedLock
{
    /// <summary>
    /// The value of <see cref="MigrationLockManager.ReacquireCount"/> when the server last confirmed the lock. It is null until the first
    /// confirmation.
    /// </summary>
    private int? confirmedReacquireCount;

    /// <summary>Sets the query that runs after each commit. A row in its result means that another process has migrated.</summary>
    public void DetectTakeoverWith(Query selectOtherMigratorsWork)
    {
        LockManager.SelectOtherMigratorsWork = selectOtherMigratorsWork;
    }

    /// <summary>Throws unless this connection still holds the lock.</summary>
    public override void VerifyHeld()
    {
        // The lock can pass to another process only between two transactions, so the server is asked only once in each transaction.
        // ReacquireCount rises with every commit and rollback, so a changed count means that a new transaction has begun.
        if (confirmedReacquireCount != LockManager.ReacquireCount)
        {
            var heldLocks = Session.Read($"SELECT 1 {AdvisoryLocks.FromMigrationLockHolders} AND pid = pg_backend_pid()");
            if (heldLocks.Count == 0)
            {
                throw new DatabaseException(DatabaseErrorKind.StartOver, "another migrator has taken over");
            }

            confirmedReacquireCount = LockManager.ReacquireCount;
        }

        base.VerifyHeld();
    }
}

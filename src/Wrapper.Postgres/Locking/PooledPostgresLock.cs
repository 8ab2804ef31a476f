namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock behind a transaction pooler such as PgBouncer. The pooler may give each transaction another server session, so
/// an open transaction holds the lock. Each commit releases the lock for a moment, in which another migrator may take the lock.
/// </summary>
internal sealed class PooledPostgresLock(ISqlSession session, MigrationLockManager lockManager)
    : PostgresLock(session, lockManager), ITransactionScopedLock
{
    /// <summary>
    /// The value of <see cref="MigrationLockManager.ReacquireCount"/> when the server last confirmed the lock. It is null until the first
    /// confirmation.
    /// </summary>
    private int? confirmedReacquireCount;

    public void DetectTakeoverWith(Query selectOtherMigratorsWork)
    {
        LockManager.SelectOtherMigratorsWork = selectOtherMigratorsWork;
    }

    public override void VerifyHeld()
    {
        // The lock can pass to another process only between two transactions, so the server is asked once in each transaction.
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

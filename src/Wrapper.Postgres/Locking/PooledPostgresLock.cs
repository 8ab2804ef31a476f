namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock behind a transaction pooler such as PgBouncer. The pooler may give each transaction another server session, so
/// an open transaction holds the lock. Each commit releases the lock for a moment, in which another migrator may take it.
/// </summary>
internal sealed class PooledPostgresLock(ISqlSession session, SessionLock sessionLock)
    : PostgresLock(session, sessionLock), ITransactionScopedLock
{
    /// <summary>The value of <see cref="SessionLock.TransactionsEnded"/> when the server last confirmed the lock.</summary>
    private int? confirmedAt;

    public void DetectTakeoverWith(Query selectOtherMigratorsWork) => SessionLock.Overtaken = selectOtherMigratorsWork;

    public override void VerifyHeld()
    {
        // The lock can change hands only between two transactions, so the server is asked once in each transaction.
        if (confirmedAt != SessionLock.TransactionsEnded)
        {
            var ownLocks = Session.Read($"SELECT 1 {AdvisoryLocks.OfOwnKey} AND pid = pg_backend_pid()");
            if (ownLocks.Count == 0)
            {
                throw new DatabaseException(DatabaseErrorKind.StartOver, "another migrator has taken over");
            }

            confirmedAt = SessionLock.TransactionsEnded;
        }

        base.VerifyHeld();
    }
}

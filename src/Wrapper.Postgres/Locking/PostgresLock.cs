namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock on PostgreSQL, which lets only one process at a time migrate a database. It consists of advisory locks: dbwrap's
/// own lock, and the locks of another tool if the migrations were written for that tool. For Flyway's migrations, for example, dbwrap also
/// takes Flyway's lock. The server releases the locks when the session ends.
/// </summary>
/// <param name="lockManager">Takes the advisory locks, and keeps them held while migrations run.</param>
internal class PostgresLock(ISqlSession session, MigrationLockManager lockManager) : IDatabaseLock
{
    protected ISqlSession Session => session;

    protected MigrationLockManager LockManager => lockManager;

    /// <summary>Tries to take the lock without waiting, and returns whether that has succeeded.</summary>
    /// <param name="findToolLock">
    /// Returns the other tool's name and its table of applied migrations. The tool's lock keys are computed from these.
    /// </param>
    public bool TryAcquire(Func<ToolLock> findToolLock)
    {
        var keys = ListKeys(findToolLock());
        return lockManager.TryAcquire(keys);
    }

    public string? DescribeHolder(Func<ToolLock> findToolLock)
    {
        var keys = ListKeys(findToolLock());
        return OtherSessions.DescribeLockHolder(session, keys);
    }

    /// <summary>Checks that the server still answers. That is enough, because a session keeps its advisory locks until it ends.</summary>
    /// <remarks>
    /// SHOW is used because, unlike SELECT, it creates no snapshot. Behind a pooler a transaction is always open. If that transaction had a
    /// snapshot, <c>CREATE INDEX CONCURRENTLY</c> in another session would have to wait for it.
    /// </remarks>
    public virtual void VerifyHeld() => session.Execute("SHOW server_version");

    private static List<AdvisoryKey> ListKeys(ToolLock toolLock) =>
        [new AdvisoryKey(AdvisoryLocks.MigrationLockKey), .. ToolLockKeys.ComputeFor(toolLock)];
}

namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock on PostgreSQL. It consists of advisory locks: dbwrap's own, and those of the tool whose format the folder has.
/// The server releases them when the session ends.
/// </summary>
internal class PostgresLock(ISqlSession session, SessionLock sessionLock) : IDatabaseLock
{
    protected ISqlSession Session => session;

    protected SessionLock SessionLock => sessionLock;

    public bool TryAcquire(Func<ToolLock> findToolLock) => sessionLock.TryTake(AllKeys(findToolLock()));

    public string? DescribeHolder(Func<ToolLock> findToolLock) => AdvisoryLocks.DescribeHolder(session, AllKeys(findToolLock()));

    /// <summary>A session keeps its advisory locks for as long as it lives, so any answer from the server is proof.</summary>
    /// <remarks>
    /// SHOW is used because it takes no snapshot. Behind a pooler a transaction is always open, and a concurrent index build in
    /// another session would wait for the snapshot of that transaction.
    /// </remarks>
    public virtual void VerifyHeld() => session.Execute("SHOW server_version");

    private static List<AdvisoryKey> AllKeys(ToolLock toolLock) => [new AdvisoryKey(AdvisoryLocks.OwnKey), .. ToolLockKeys.Of(toolLock)];
}

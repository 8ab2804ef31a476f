using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.Locking;

/// <summary>
/// The migration lock on SQLite, which has two parts. The lock file keeps other dbwrap processes out for the whole run. The outer
/// transaction keeps every other writer out, including other migration tools, until the first commit.
/// </summary>
/// <param name="lockFile">The lock file, or null for a database in memory, which no other process can reach.</param>
internal sealed class SqliteLock(SqliteSession session, LockFile? lockFile) : IDatabaseLock
{
    private static readonly TimeSpan BusyTimeoutOfHolder = TimeSpan.FromSeconds(1);

    private bool isHeld;

    public bool TryAcquire(Func<ToolLock> findToolLock)
    {
        if (lockFile is not null && !lockFile.TryTake())
        {
            return false;
        }

        try
        {
            session.Outer.BeginIfNeeded();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            Release();
            return false;
        }

        session.Handle.WaitWhenBusy(BusyTimeoutOfHolder);
        isHeld = true;
        return true;
    }

    public string? DescribeHolder(Func<ToolLock> findToolLock) => lockFile?.Exists == true ? "another dbwrap" : null;

    /// <summary>The kernel keeps the lock on the file until this process releases it, so there is nobody to ask.</summary>
    public void VerifyHeld()
    {
        if (!isHeld)
        {
            throw new InvalidOperationException("This connection does not hold the migration lock.");
        }
    }

    public void Release()
    {
        isHeld = false;
        lockFile?.Dispose();
    }
}

using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.Locking;

/// <summary>
/// The migration lock on SQLite, which lets only one process at a time migrate a database. The lock has two parts. The
/// <see cref="LockFile"/> keeps other dbwrap processes out for the whole run. The <see cref="OuterTransaction"/> is a <c>BEGIN
/// IMMEDIATE</c> transaction. Until the first commit it blocks every other writer, including other migration tools.
/// </summary>
/// <param name="lockFile">The lock file, or null for a database in memory, which no other process can reach.</param>
internal sealed class SqliteLock(SqliteSession session, LockFile? lockFile) : IDatabaseLock
{
    /// <summary>
    /// How long a statement waits when the application has locked the database. It applies once the migration lock is acquired.
    /// </summary>
    private static readonly TimeSpan BusyTimeoutWithLock = TimeSpan.FromSeconds(1);

    private bool isHeld;

    /// <summary>Takes both parts of the lock, or neither part.</summary>
    /// <param name="findToolLock">
    /// Finds the lock that another migration tool, such as Flyway, would take. SQLite does not need it, because the transaction already
    /// keeps other tools out.
    /// </param>
    public bool TryAcquire(Func<ToolLock> findToolLock)
    {
        if (lockFile is not null && !lockFile.TryAcquire())
        {
            return false;
        }

        try
        {
            session.OuterTransaction.BeginIfNeeded();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            Release();
            return false;
        }

        session.Handle.SetBusyTimeout(BusyTimeoutWithLock);
        isHeld = true;
        return true;
    }

    public string? DescribeHolder(Func<ToolLock> findToolLock) => lockFile?.Exists == true ? "another dbwrap" : null;

    /// <summary>Throws unless the lock was acquired. The kernel never takes a file lock away, so no query is needed.</summary>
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

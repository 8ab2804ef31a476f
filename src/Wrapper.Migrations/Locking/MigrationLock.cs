using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Locking;

/// <summary>
/// Acquires the migration lock, which lets only one process at a time change a database. Every command that writes gets its
/// <see cref="LockedDatabase"/> from here. The database-specific code (the "engine") implements the lock as an <see cref="IDatabaseLock"/>.
/// </summary>
/// <remarks>
/// <para>
/// A process never queues for the lock inside the database. The process tries to take the lock, and if another process has the lock,
/// pauses and tries again. Between two tries, the process can give up its connection, log who holds the lock, and stop waiting if the
/// holder has done the work.
/// </para>
/// <para>
/// The lock belongs to a connection. If the connection is lost, the lock is lost too, and another process can migrate. So the status of the
/// database is read again each time that the lock is acquired. <see cref="RunUnderLock"/> then restarts the work.
/// </para>
/// </remarks>
/// <param name="Connector">Opens the connections, and waits for a database that is down.</param>
/// <param name="Reader">Reads which migrations are applied.</param>
/// <param name="Timeout">
/// How long to wait for the migration lock. This is also the limit for retrying a migration while other sessions lock its tables. Zero
/// means no limit.
/// </param>
public sealed record MigrationLock(Connector Connector, StateReader Reader, TimeSpan Timeout)
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    public RunContext Context => Connector.Context;

    /// <summary>
    /// Connects and waits for the lock. Disposing the result releases the lock. <c>WaitForLock</c> never returns null here, because
    /// <c>isStillNeeded</c> is null.
    /// </summary>
    public LockedDatabase Acquire() => WaitForLock(openConnection: null, isStillNeeded: null)!;

    /// <summary>Tries once to take the lock on an open connection.</summary>
    /// <returns>The locked database, or null if another process holds the lock.</returns>
    public LockedDatabase? TryAcquire(IConnection connection)
    {
        var isAcquired = TryAcquireEngineLock(connection);
        return isAcquired ? new LockedDatabase(this, connection) : null;
    }

    /// <summary>Describes who holds the lock, for a message. The result is null if no holder is known.</summary>
    public string? DescribeHolder(IConnection connection) => connection.Lock.DescribeHolder(() => FindToolLock(connection));

    /// <summary>Waits for the lock and does some work under it. If the lock is lost, takes the lock again and repeats the work.</summary>
    /// <param name="work">The work. It must decide what is left to do from <see cref="LockedDatabase.Status"/>.</param>
    /// <param name="maxLostConnections">
    /// How often the connection can be lost at the same migration before this method gives up. A migration that crashes the server must not
    /// be tried for ever.
    /// </param>
    /// <param name="openConnection">A writable connection to use first. This method disposes the connection.</param>
    /// <param name="isStillNeeded">
    /// Is asked after each pause in the wait for the lock. If the answer is false, the method returns without doing the work.
    /// </param>
    public void RunUnderLock(
        Action<LockedDatabase> work,
        int maxLostConnections,
        IConnection? openConnection = null,
        Func<IConnection, bool>? isStillNeeded = null
    )
    {
        var lostConnections = 0;
        int? appliedCountAtLastLoss = null;
        while (true)
        {
            var interruption = TryWorkUnderLock(work, openConnection, isStillNeeded);
            if (interruption is null)
            {
                return;
            }

            openConnection = null;
            var error = interruption.Error;
            if (error.Kind == DatabaseErrorKind.StartOver)
            {
                // The engine has asked to take the lock again. The server is healthy, so this does not count as a lost connection.
                Context.Log.Debug("Starting over: {Reason}", error.Message);
                continue;
            }

            var isAtAnotherMigration = interruption.AppliedCount is not null && interruption.AppliedCount != appliedCountAtLastLoss;
            if (isAtAnotherMigration)
            {
                lostConnections = 0;
                appliedCountAtLastLoss = interruption.AppliedCount;
            }

            lostConnections++;
            if (lostConnections >= maxLostConnections)
            {
                throw new WrapperException(
                    ExitCode.Unavailable,
                    $"The connection was lost {lostConnections} times at the same migration: {error.MessageWithNotes}",
                    "Look into the server's log for the cause."
                );
            }

            Context.Log.Warning("Lost the connection, and the lock with it; taking it again: {Reason}", error.Message);
        }
    }

    /// <summary>Takes the lock once, does the work, and releases the lock.</summary>
    /// <returns>What interrupted the work, or null if the work is done or is no longer needed.</returns>
    private Interruption? TryWorkUnderLock(Action<LockedDatabase> work, IConnection? openConnection, Func<IConnection, bool>? isStillNeeded)
    {
        int? appliedCount = null;
        try
        {
            using var database = WaitForLock(openConnection, isStillNeeded);
            if (database is not null)
            {
                appliedCount = database.Status.History.Applied.Count;
                work(database);
            }

            return null;
        }
        catch (DatabaseException error) when (error.IsTransient && !Context.StopToken.IsCancellationRequested)
        {
            return new Interruption(error, appliedCount);
        }
    }

    /// <summary>Tries to take the lock again and again, until <see cref="Timeout"/> has passed.</summary>
    /// <returns>The locked database, or null if <paramref name="isStillNeeded"/> has said that the lock is no longer needed.</returns>
    private LockedDatabase? WaitForLock(IConnection? openConnection, Func<IConnection, bool>? isStillNeeded)
    {
        using var pollingConnection = new PollingConnection(Connector, DatabaseAccess.Write, openConnection);
        RetryBackoff? backoff = null;
        while (true)
        {
            var hasWaited = backoff is not null;
            var result = pollingConnection.Read(connection => PollLock(connection, hasWaited, isStillNeeded));
            if (!result.IsNeeded)
            {
                return null;
            }

            if (result.OtherHolder is null)
            {
                // This process has acquired the lock. The read has just succeeded, so the connection is open and not null.
                var lockedConnection = pollingConnection.DetachConnection()!;
                return new LockedDatabase(this, lockedConnection);
            }

            // The clock starts here, because the time spent waiting for the database to come up has a limit of its own.
            backoff ??= new RetryBackoff(Context, Timeout, FirstPause, LongestPause);
            ThrowIfTimedOut(backoff, result.OtherHolder);
            ReportWaiting(backoff, result.OtherHolder);
            var shortestPause = pollingConnection.PrepareForPause();
            backoff.Pause(shortestPause);
        }
    }

    private PollResult PollLock(IConnection connection, bool hasWaited, Func<IConnection, bool>? isStillNeeded)
    {
        if (hasWaited && !IsLockStillNeeded(connection, isStillNeeded))
        {
            return new PollResult(IsNeeded: false, OtherHolder: null);
        }

        if (TryAcquireEngineLock(connection))
        {
            return new PollResult(IsNeeded: true, OtherHolder: null);
        }

        var holder = DescribeHolder(connection) ?? "another connection";
        return new PollResult(IsNeeded: true, holder);
    }

    private static bool IsLockStillNeeded(IConnection connection, Func<IConnection, bool>? isStillNeeded)
    {
        try
        {
            return isStillNeeded is null || isStillNeeded(connection);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            // The process that holds the lock is writing and blocks all readers, as can happen in SQLite. So it has not finished.
            return true;
        }
    }

    private bool TryAcquireEngineLock(IConnection connection) => connection.Lock.TryAcquire(() => FindToolLock(connection));

    /// <summary>
    /// Identifies the lock that the folder's tool, such as Flyway, uses. The engine acquires that lock too, so that dbwrap and the tool
    /// never migrate at the same time.
    /// </summary>
    private ToolLock FindToolLock(IConnection connection)
    {
        var (folder, tables) = Reader.Locate(connection);
        return folder.Format.GetToolLock(tables.History);
    }

    private void ThrowIfTimedOut(RetryBackoff backoff, string holder)
    {
        if (backoff.HasTimedOut)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {MessageText.Duration(Timeout)} waiting for the migration lock, held by {holder}.",
                "Let the holder finish or end it, which frees the lock; or raise --lock-timeout."
            );
        }
    }

    private void ReportWaiting(RetryBackoff backoff, string holder)
    {
        if (backoff.Attempt == 1)
        {
            Context.ReportActivity(Phase.WaitingForLock, "Waiting for the migration lock");
        }

        var level = backoff.ChooseLogLevel();
        Context.Log.Write(level, "Waiting for the migration lock, held by {Holder} (attempt {Attempt})", holder, backoff.Attempt);
    }

    /// <summary>A transient error that ended the work under the lock early.</summary>
    /// <param name="AppliedCount">How many migrations were applied when the work began, or null if the work had not begun.</param>
    private sealed record Interruption(DatabaseException Error, int? AppliedCount);

    /// <summary>The result of one try to take the lock.</summary>
    /// <param name="IsNeeded">Whether this process still needs the lock. If not, the process has not tried to take the lock.</param>
    /// <param name="OtherHolder">
    /// Describes the other process that holds the lock. It is null if the lock was acquired or not needed.
    /// </param>
    private sealed record PollResult(bool IsNeeded, string? OtherHolder);
}

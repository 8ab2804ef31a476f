using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Locking;

/// <summary>The lock that lets one process at a time change a database. It is polled, never queued for.</summary>
/// <param name="Timeout">For the lock, and for all the tries of one migration at its tables' locks.</param>
public sealed record MigrationLock(Connector Connector, StateReader Reader, TimeSpan Timeout)
{
    public RunContext Context => Connector.Context;

    /// <summary>Waits for the lock.</summary>
    public LockedDatabase Open() => Take(null, null)!;

    /// <returns>Null if another has it.</returns>
    public LockedDatabase? TryOpen(IConnection connection) =>
         connection.Lock.TryAcquire(() => FindToolLock(connection)) ? new(this, connection) : null;

    public string? DescribeHolder(IConnection connection) => connection.Lock.DescribeHolder(() => FindToolLock(connection));

    /// <summary>Does work under the lock, and does it anew under a new survey each time that the lock is lost.</summary>
    /// <param name="maxLosses">Work that takes the server down each time must not be tried for ever.</param>
    /// <param name="open">A connection of the write route, which is taken over.</param>
    /// <param name="isStillNeeded">Asked after each pause: the holder may have done the work meanwhile.</param>
    public void Hold(Action<LockedDatabase> work, int maxLosses, IConnection? open = null, Func<IConnection, bool>? isStillNeeded = null)
    {
        for (var (losses, lastApplied) = (0, -1); TakeTurn(work, open, isStillNeeded) is var (setback, applied); open = null)
        {
            if (setback.Kind == DatabaseErrorKind.StartOver)
            {
                Context.Log.Debug("Starting over: {Reason}", setback.Message);
                continue;
            }

            (losses, lastApplied) = applied is { } count && count != lastApplied ? (1, count) : (losses + 1, lastApplied);
            if (losses >= maxLosses)
            {
                throw new WrapperException(
                    ExitCode.Unavailable,
                    $"The connection was lost {losses} times at the same migration: {setback.MessageWithNotes}",
                    "Look into the server's log for the cause."
                );
            }

            Context.Log.Warning("Lost the connection, and the lock with it; taking it again: {Reason}", setback.Message);
        }
    }

    /// <returns>Null once the work is done. Otherwise what broke it off, and how many migrations were applied when it began.</returns>
    private (DatabaseException Setback, int? Applied)? TakeTurn(
        Action<LockedDatabase> work,
        IConnection? open,
        Func<IConnection, bool>? ask
    )
    {
        int? applied = null;
        try
        {
            using var database = Take(open, ask);
            if (database is not null)
            {
                applied = database.Status.History.Applied.Count;
                work(database);
            }

            return null;
        }
        catch (DatabaseException error) when (error.IsTransient && !Context.Stop.IsCancellationRequested)
        {
            return (error, applied);
        }
    }

    private LockedDatabase? Take(IConnection? open, Func<IConnection, bool>? isStillNeeded)
    {
        using var lookout = new PollingConnection(Connector, DatabaseAccess.Write, open);
        for (RetryBackoff? patience = null; ;)
        {
            var (needed, holder) = lookout.Read(connection =>
                patience is not null && !IsStillNeeded(connection, isStillNeeded) ? (false, null)
                : connection.Lock.TryAcquire(() => FindToolLock(connection)) ? (true, null)
                : (true, DescribeHolder(connection) ?? "another connection")
            );
            if (holder is null)
            {
                return needed ? new LockedDatabase(this, lookout.Release()!) : null;
            }

            patience ??= new RetryBackoff(Context, Timeout, TimeSpan.FromMilliseconds(10), TimeSpan.FromSeconds(1));
            if (patience.HasTimedOut)
            {
                throw new WrapperException(
                    ExitCode.TimedOut,
                    $"Timed out after {MessageText.Duration(Timeout)} waiting for the migration lock, held by {holder}.",
                    "Let the holder finish or end it, which frees the lock; or raise --lock-timeout."
                );
            }

            if (patience.Attempt == 1)
            {
                Context.Announce(Phase.WaitingForLock, "Waiting for the migration lock");
            }

            var level = patience.NextLogLevel();
            Context.Log.Write(level, "Waiting for the migration lock, held by {Holder} (attempt {Attempt})", holder, patience.Attempt);
            patience.Pause(lookout.PrepareForPause());
        }
    }

    private ToolLock FindToolLock(IConnection connection)
    {
        var (folder, tables) = Reader.Locate(connection);
        return folder.Format.NameToolLock(tables.History);
    }

    /// <summary>A holder that shuts readers out while it writes has given an answer too.</summary>
    private static bool IsStillNeeded(IConnection connection, Func<IConnection, bool>? ask)
    {
        try
        {
            return ask?.Invoke(connection) ?? true;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            return true;
        }
    }
}

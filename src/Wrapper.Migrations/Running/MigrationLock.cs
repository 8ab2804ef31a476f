using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Running;

/// <summary>The lock that lets one process at a time change a database. It is polled, never queued for.</summary>
public static class MigrationLock
{
    public const long OwnKey = 0x4D49475241544F;

    /// <param name="open">A connection that may be used, and is taken over.</param>
    /// <param name="isStillNeeded">Asked after each pause: the holder may have done the work meanwhile.</param>
    /// <returns>The connection that holds the lock until it is disposed, or null if the lock is no longer needed.</returns>
    public static IConnection? Take(Target target, IConnection? open = null, Func<IConnection, bool>? isStillNeeded = null)
    {
        using var lookout = new Lookout(target, Access.Write, open);
        var patience = new Patience(target.Context, target.LockTimeout, TimeSpan.FromMilliseconds(10), TimeSpan.FromSeconds(1));
        while (true)
        {
            var (needed, holder) = lookout.Look(connection =>
                patience.Attempt > 1 && !IsStillNeeded(connection, isStillNeeded) ? (false, null) : (true, TryTake(connection, target))
            );
            if (!needed || holder is null)
            {
                return needed ? lookout.Release() : null;
            }

            if (patience.IsOver)
            {
                throw new WrapperException(
                    ExitCode.TimedOut,
                    $"Timed out after {Wording.Duration(target.LockTimeout)} waiting for the migration lock, held by {holder}.",
                    "Let the holder finish or end it, which frees the lock; or raise --lock-timeout."
                );
            }

            if (patience.Attempt == 1)
            {
                target.Announce(Phase.WaitingForLock, "Waiting for the migration lock");
            }

            target.Log.Write(
                patience.NextLogLevel(),
                "Waiting for the migration lock, held by {Holder} (attempt {Attempt})",
                holder,
                patience.Attempt
            );
            patience.Pause(lookout.Rest());
        }
    }

    /// <returns>Null on success, and otherwise who holds it.</returns>
    public static string? TryTake(IConnection connection, Target target)
    {
        var keys = connection.Dialect == SqlDialect.Postgres ? Keys(connection, target) : [];
        return connection.TryLock(keys) ? null : connection.DescribeLockHolder(keys) ?? "another connection";
    }

    /// <summary>dbwrap's own key, and those that keep the format's own tool out.</summary>
    public static IReadOnlyList<AdvisoryKey> Keys(IConnection connection, Target target)
    {
        var (folder, tables) = StateReader.Locate(connection, target);
        return [new(OwnKey), .. folder.Format.History.LockKeys(tables.History)];
    }

    /// <summary>SQLite shuts readers out while the holder writes, which is an answer too.</summary>
    private static bool IsStillNeeded(IConnection connection, Func<IConnection, bool>? ask)
    {
        try
        {
            return ask?.Invoke(connection) ?? true;
        }
        catch (DatabaseException error) when (error.Fault == Fault.Contended)
        {
            return true;
        }
    }
}

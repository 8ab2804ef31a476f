using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>Waits until a database accepts a login and a query.</summary>
public static class Connector
{
    // A server that is being set up refuses logins for a moment; one that goes on refusing means it.
    private static readonly TimeSpan RefusalGrace = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LongestAttempt = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ShortestAttempt = TimeSpan.FromSeconds(1);

    public static IConnection Open(Target target, Access access) => Open(target, access, connection => connection).Connection;

    /// <summary>Connects, reads, and disconnects.</summary>
    public static T Read<T>(Target target, Func<IConnection, T> read)
    {
        var (connection, result) = Open(target, Access.Read, read);
        connection.Dispose();
        return result;
    }

    public static Survey Inspect(Target target, bool wholeJournal = false) =>
        Read(target, connection => Survey.Take(connection, target, wholeJournal));

    /// <summary>A database that goes away during <paramref name="read"/> is waited for like one that never answered.</summary>
    public static (IConnection Connection, T Result) Open<T>(
        Target target,
        Access access,
        Func<IConnection, T> read,
        Action<TimeSpan>? onLogin = null
    )
    {
        var (database, context) = (target.Route(access), target.Context);
        var patience = new Patience(context, target.WaitTimeout, TimeSpan.FromMilliseconds(25), TimeSpan.FromSeconds(1));
        var interrupted = context.Progress.Current;
        Patience? locked = null;
        TimeSpan? refusedSince = null;
        var (mayCreate, announced) = (target is { CreatesDatabase: true, IsMigrator: true }, false);
        while (true)
        {
            IConnection? connection = null;
            var triedAt = Stopwatch.GetTimestamp();
            try
            {
                context.Stop.ThrowIfCancellationRequested();
                connection = database.Connect(
                    access,
                    TimeSpan.FromTicks(Math.Clamp(patience.Left.Ticks, ShortestAttempt.Ticks, LongestAttempt.Ticks)),
                    context.Stop
                );
                onLogin?.Invoke(Stopwatch.GetElapsedTime(triedAt));
                var result = (connection, read(connection));
                connection = null;
                if (announced)
                {
                    context.Progress.Post(interrupted);
                }

                return result;
            }
            catch (DatabaseException error) when (error.Fault == Fault.UnknownDatabase && mayCreate)
            {
                mayCreate = !TryCreate(target);
                patience.Pause();
            }
            catch (DatabaseException error) when (error.Fault == Fault.Contended)
            {
                WaitForWriter(target, locked ??= PatienceWithWriter(target), error);
            }
            catch (DatabaseException error) when (error.Fault is not (Fault.Statement or Fault.Denied or Fault.NeedsOwnTransaction))
            {
                // Under --create-database the other roles know that the migrator is about to create it.
                var refused = error.Fault == Fault.Refused || (error.Fault == Fault.UnknownDatabase && !target.CreatesDatabase);
                refusedSince = refused ? refusedSince ?? patience.Elapsed : null;
                if (patience.IsOver || patience.Elapsed - refusedSince >= RefusalGrace)
                {
                    throw GiveUp(target, database, error, refused);
                }

                if (!announced)
                {
                    announced = true;
                    target.Announce(Phase.WaitingForDatabase, "Waiting for the database", error.Message);
                    target.Log.Information("Waiting for the database {Address}: {Reason}", database.Description, error.Message);
                }

                target.Log.Debug("Attempt {Attempt} to connect failed: {Reason}", patience.Attempt, error.Message);
                patience.Pause(refused ? default : PauseAfterLogin(target, Stopwatch.GetElapsedTime(triedAt)));
            }
            finally
            {
                connection?.Dispose();
            }
        }
    }

    /// <summary>
    /// A crowd that logs in again as soon as it is turned away keeps the server too busy to admit anyone. So the slower a login
    /// was, the longer the pause, for all but the one service that they are waiting for.
    /// </summary>
    internal static TimeSpan PauseAfterLogin(Target target, TimeSpan took) =>
        target is { IsMigrator: true, MigrationService: not null }
            ? default
            : TimeSpan.FromTicks(Math.Min(30 * took.Ticks, LongestPause.Ticks));

    /// <summary>A SQLite writer can shut readers out. That is most likely a migration, so it gets a migration's time.</summary>
    private static Patience PatienceWithWriter(Target target) =>
        new(
            target.Context,
            target.IsMigrator ? target.LockTimeout : target.SchemaTimeout,
            TimeSpan.FromMilliseconds(5),
            TimeSpan.FromMilliseconds(250)
        );

    private static void WaitForWriter(Target target, Patience patience, DatabaseException error)
    {
        if (patience.IsOver)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {Wording.Duration(patience.Elapsed)} waiting for a writer's lock on {target.Database.Description}: {error.Message}",
                $"End the transaction that holds it, or raise {(target.IsMigrator ? "--lock-timeout" : "--schema-timeout")}."
            );
        }

        target.Log.Write(
            patience.NextLogLevel(),
            "Waiting for another connection's lock on the database (attempt {Attempt})",
            patience.Attempt
        );
        patience.Pause();
    }

    private static bool TryCreate(Target target)
    {
        var database = target.Route(Access.Write);
        try
        {
            database.Create(target.Context.Stop);
            target.Log.Information("Created the database {Address}", database.Description);
            return true;
        }
        catch (DatabaseException error) when (error.IsTransient || error.Fault == Fault.Contended)
        {
            return false;
        }
        catch (DatabaseException error)
        {
            throw new WrapperException(
                ExitCode.Unavailable,
                $"Cannot create {database.Description}: {error.MessageWithNotes}",
                "Create it by hand, or use a login that may."
            );
        }
    }

    private static WrapperException GiveUp(Target target, IDatabase database, DatabaseException error, bool refused) =>
        error.Fault switch
        {
            Fault.UnknownDatabase => new(
                ExitCode.Unavailable,
                $"Cannot open {database.Description}: {error.MessageWithNotes}",
                "Check the URL, or pass --create-database."
            ),
            _ when refused => new(ExitCode.Unavailable, $"Cannot open {database.Description}: {error.MessageWithNotes}"),
            _ => new(
                ExitCode.Unavailable,
                $"{database.Description} did not answer within {Wording.Duration(target.WaitTimeout)}: {error.MessageWithNotes}",
                "Check that it is running and that the URL is right, or raise --wait-timeout."
            ),
        };
}

using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>Waits until a database accepts a login and a query.</summary>
/// <param name="Database">The application's own URL.</param>
public sealed record Connector(IDatabase Database, RunContext Context)
{
    // A server that is being set up refuses logins for a moment; one that goes on refusing means it.
    private static readonly TimeSpan RefusalGrace = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LongestAttempt = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ShortestAttempt = TimeSpan.FromSeconds(1);

    /// <summary>A second route, used only for writing.</summary>
    public IDatabase? MigrationRoute { get; init; }

    /// <summary>Zero waits for ever, as in all timeouts.</summary>
    public TimeSpan WaitTimeout { get; init; }

    /// <summary>A writer can shut the readers of a file out. That is most likely a migration, so it gets a migration's time.</summary>
    public TimeSpan WriterTimeout { get; init; }

    /// <summary>A database that is missing will be created, by the role that migrates.</summary>
    public bool CreatesDatabase { get; init; }

    public ConnectorRole Role { get; init; }

    /// <summary>See <see cref="ConnectRequest.ExpectedHistoryTable"/>.</summary>
    public string? ExpectedHistoryTable { get; init; }

    /// <summary>Names the database in results and messages.</summary>
    public string Heading =>
        Context.Database == RunContext.DefaultDatabase ? Database.Description : $"{Context.Database} ({Database.Description})";

    public IDatabase Route(DatabaseAccess access) => access == DatabaseAccess.Read ? Database : MigrationRoute ?? Database;

    /// <summary>Connects, reads, and disconnects.</summary>
    public T Read<T>(Func<IConnection, T> read, DatabaseAccess access = DatabaseAccess.Read)
    {
        var (connection, result) = Open(access, read);
        connection.Dispose();
        return result;
    }

    public void Read(Action<IConnection> read, DatabaseAccess access) => Read(connection => { read(connection); return true; }, access);

    /// <summary>One short try, for what is nice to know.</summary>
    public T? TryRead<T>(Func<IConnection, T> read, DatabaseAccess access = DatabaseAccess.Read)
    {
        try
        {
            using var connection = Connect(access, TimeSpan.FromSeconds(2));
            return read(connection);
        }
        catch (DatabaseException error)
        {
            Context.Log.Debug("Going on without the database: {Reason}", error.Message);
            return default;
        }
    }

    /// <summary>A database that goes away during <paramref name="read"/> is waited for like one that never answered.</summary>
    internal (IConnection Connection, T Result) Open<T>(DatabaseAccess access, Func<IConnection, T> read, Action<TimeSpan>? onLogin = null)
    {
        var database = Route(access);
        var patience = new RetryBackoff(Context, WaitTimeout, TimeSpan.FromMilliseconds(25), TimeSpan.FromSeconds(1));
        var interrupted = Context.Progress.Current;
        RetryBackoff? locked = null;
        TimeSpan? refusedSince = null;
        var (mayCreate, announced) = (CreatesDatabase && Role != ConnectorRole.Waiter, false);
        while (true)
        {
            IConnection? connection = null;
            var (triedAt, loggedInAt) = (Stopwatch.GetTimestamp(), (long?)null);
            try
            {
                Context.Stop.ThrowIfCancellationRequested();
                var time = TimeSpan.FromTicks(Math.Clamp(patience.TimeLeft.Ticks, ShortestAttempt.Ticks, LongestAttempt.Ticks));
                connection = Connect(access, time);
                loggedInAt = Stopwatch.GetTimestamp();
                onLogin?.Invoke(Stopwatch.GetElapsedTime(triedAt));
                var result = (connection, read(connection));
                connection = null;
                if (announced)
                {
                    Context.Progress.Post(interrupted);
                }

                return result;
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.UnknownDatabase && mayCreate)
            {
                mayCreate = !TryCreate();
                patience.Pause();
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                WaitForWriter(locked ??= new(Context, WriterTimeout, TimeSpan.FromMilliseconds(5), TimeSpan.FromMilliseconds(250)), error);

                patience.Discount(triedAt);
                refusedSince = null;
            }
            catch (DatabaseException error) when (error.Kind is not (DatabaseErrorKind.InvalidStatement or DatabaseErrorKind.PermissionDenied or DatabaseErrorKind.NeedsOwnTransaction))
            {
                patience.Discount(loggedInAt ?? Stopwatch.GetTimestamp());

                // Under --create-database the other roles know that the migrator is about to create it.
                var refused = error.Kind == DatabaseErrorKind.LoginRefused || (error.Kind == DatabaseErrorKind.UnknownDatabase && !CreatesDatabase);
                refusedSince = refused ? refusedSince ?? patience.Elapsed : null;
                if (patience.HasTimedOut || patience.Elapsed - refusedSince >= RefusalGrace)
                {
                    throw GiveUp(database, error, refused);
                }

                if (!announced)
                {
                    announced = true;
                    Context.Announce(Phase.WaitingForDatabase, "Waiting for the database", error.Message);
                    Context.Log.Information("Waiting for the database {Address}: {Reason}", database.Description, error.Message);
                }

                Context.Log.Debug("Attempt {Attempt} to connect failed: {Reason}", patience.Attempt, error.Message);
                patience.Pause(refused ? default : PauseAfterLogin(Stopwatch.GetElapsedTime(triedAt)));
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
    internal TimeSpan PauseAfterLogin(TimeSpan took) =>
        Role == ConnectorRole.NamedMigrator ? default : TimeSpan.FromTicks(Math.Min(30 * took.Ticks, LongestPause.Ticks));

    private IConnection Connect(DatabaseAccess access, TimeSpan timeout)
    {
        var request = new ConnectRequest(access, timeout) { ExpectedHistoryTable = ExpectedHistoryTable };
        return Route(access).Connect(request, Context.Stop);
    }

    private void WaitForWriter(RetryBackoff patience, DatabaseException error)
    {
        if (patience.HasTimedOut)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {MessageText.Duration(patience.Elapsed)} waiting for a writer's lock on {Database.Description}: "
                    + error.Message,
                $"End the transaction that holds it, or raise {(Role == ConnectorRole.Waiter ? "--schema-timeout" : "--lock-timeout")}."
            );
        }

        Context.Log.Write(
            patience.NextLogLevel(),
            "Waiting for another connection's lock on the database (attempt {Attempt})",
            patience.Attempt
        );
        patience.Pause();
    }

    private bool TryCreate()
    {
        var database = Route(DatabaseAccess.Write);
        try
        {
            database.Create(Context.Stop);
            Context.Log.Information("Created the database {Address}", database.Description);
            return true;
        }
        catch (DatabaseException error) when (error.IsTransient || error.Kind == DatabaseErrorKind.LockConflict)
        {
            return false;
        }
        catch (DatabaseException error)
        {
            var problem = $"Cannot create {database.Description}: {error.MessageWithNotes}";
            throw new WrapperException(ExitCode.Unavailable, problem, "Create it by hand, or use a login that may.");
        }
    }

    private WrapperException GiveUp(IDatabase database, DatabaseException error, bool refused)
    {
        var problem = $"Cannot open {database.Description}: {error.MessageWithNotes}";
        var verb = error.IsAnswer ? "was not ready" : "did not answer";
        return error.Kind == DatabaseErrorKind.UnknownDatabase ? new(ExitCode.Unavailable, problem, "Check the URL, or pass --create-database.")
            : refused ? new(ExitCode.Unavailable, problem)
            : new(
                ExitCode.Unavailable,
                $"{database.Description} {verb} within {MessageText.Duration(WaitTimeout)}: {error.MessageWithNotes}",
                "Check that it is running and that the URL is right, or raise --wait-timeout."
            );
    }
}

public enum ConnectorRole
{
    /// <summary>One of any number that may migrate.</summary>
    Migrator,

    /// <summary>The service that the others wait for.</summary>
    NamedMigrator,
    Waiter,
}

using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>
/// Tries again and again to log in to a database and to run a first read. <see cref="Connector"/> creates one instance for each wait.
/// </summary>
/// <remarks>
/// What happens after a failed attempt depends on the error:
/// <list type="bullet">
/// <item>The server is down or starting, or the connection broke: retry until <see cref="Connector.WaitTimeout"/> has passed.</item>
/// <item>The login is refused: retry for only a few seconds, because the password is probably wrong.</item>
/// <item>The database does not exist: create it if the settings allow that.</item>
/// <item>Another connection has locked the database: retry until <see cref="Connector.WriteLockTimeout"/> has passed.</item>
/// <item>The query itself is wrong or forbidden: do not retry, and let the exception reach the caller.</item>
/// </list>
/// </remarks>
internal sealed class ConnectRetryLoop
{
    /// <summary>A new server refuses logins for a moment while its users are being created. A longer refusal is final.</summary>
    private static readonly TimeSpan MaxRefusalDuration = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan MinAttemptTimeout = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan MaxAttemptTimeout = TimeSpan.FromSeconds(15);

    private readonly Connector connector;
    private readonly DatabaseAccess access;
    private readonly RunContext context;
    private readonly RetryBackoff loginBackoff;

    /// <summary>What the progress display showed before the wait. The activity is shown again when the wait has ended.</summary>
    private readonly Progress.ProgressActivity? activityBeforeWait;

    /// <summary>Times the wait for another connection's lock. It is null until the first lock conflict.</summary>
    private RetryBackoff? lockBackoff;

    /// <summary>
    /// The value of <c>loginBackoff.Elapsed</c> when the server began to refuse logins. It is null if the last error was not a refusal.
    /// </summary>
    private TimeSpan? refusalsBeganAt;

    private bool shouldCreateDatabase;
    private bool hasReportedWait;

    public ConnectRetryLoop(Connector connector, DatabaseAccess access)
    {
        this.connector = connector;
        this.access = access;
        context = connector.Context;
        loginBackoff = new RetryBackoff(
            context,
            connector.WaitTimeout,
            firstPause: TimeSpan.FromMilliseconds(25),
            longestPause: TimeSpan.FromSeconds(1)
        );
        activityBeforeWait = context.Progress.CurrentActivity;

        // A "waiter" is a process that only waits for the migrations. It never creates the database, because the migrating process does.
        shouldCreateDatabase = connector.CreatesMissingDatabase && connector.Role != ConnectorRole.Waiter;
    }

    private string Address => connector.GetDatabaseFor(access).Description;

    /// <summary>Returns an open connection and the result of the first read. The caller must dispose the connection.</summary>
    /// <param name="onLogin">Is called after each successful login, with the time that the login took.</param>
    public (IConnection Connection, T Result) Run<T>(Func<IConnection, T> read, Action<TimeSpan>? onLogin)
    {
        while (true)
        {
            var attemptStartedAt = Stopwatch.GetTimestamp();
            long? loggedInAt = null;
            IConnection? connection = null;
            var hasSucceeded = false;
            try
            {
                context.StopToken.ThrowIfCancellationRequested();
                connection = connector.ConnectOnce(access, GetAttemptTimeout());
                loggedInAt = Stopwatch.GetTimestamp();
                onLogin?.Invoke(Stopwatch.GetElapsedTime(attemptStartedAt));

                var result = read(connection);
                hasSucceeded = true;
                RestoreProgressDisplay();
                return (connection, result);
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.UnknownDatabase && shouldCreateDatabase)
            {
                var wasCreated = TryCreateDatabase();
                shouldCreateDatabase = !wasCreated;
                loginBackoff.Pause();
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                PauseAfterLockConflict(error);

                // The wait for a lock has its own limit, so it must not use up the time for logging in.
                loginBackoff.ExcludeTimeSince(attemptStartedAt);
                refusalsBeganAt = null;
            }
            catch (DatabaseException error) when (!IsErrorInQuery(error))
            {
                if (loggedInAt is not null)
                {
                    // The database was available during the read, so that time was not spent waiting for the database.
                    loginBackoff.ExcludeTimeSince(loggedInAt.Value);
                }

                PauseAfterConnectionError(error, attemptStartedAt);
            }
            finally
            {
                if (!hasSucceeded)
                {
                    connection?.Dispose();
                }
            }
        }
    }

    private static bool IsErrorInQuery(DatabaseException error) =>
        error.Kind is DatabaseErrorKind.InvalidStatement or DatabaseErrorKind.PermissionDenied or DatabaseErrorKind.NeedsOwnTransaction;

    private TimeSpan GetAttemptTimeout()
    {
        var ticks = Math.Clamp(loginBackoff.TimeLeft.Ticks, MinAttemptTimeout.Ticks, MaxAttemptTimeout.Ticks);
        return TimeSpan.FromTicks(ticks);
    }

    /// <summary>Creates the database. Returns false after a temporary error, so that a later attempt can try again.</summary>
    private bool TryCreateDatabase()
    {
        var database = connector.GetDatabaseFor(DatabaseAccess.Write);
        try
        {
            database.Create(context.StopToken);
            context.Log.Information("Created the database {Address}", database.Description);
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

    private void PauseAfterLockConflict(DatabaseException error)
    {
        lockBackoff ??= new RetryBackoff(
            context,
            connector.WriteLockTimeout,
            firstPause: TimeSpan.FromMilliseconds(5),
            longestPause: TimeSpan.FromMilliseconds(250)
        );

        if (lockBackoff.HasTimedOut)
        {
            var timeWaited = MessageText.Duration(lockBackoff.Elapsed);
            var timeoutFlag = connector.Role == ConnectorRole.Waiter ? "--schema-timeout" : "--lock-timeout";
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {timeWaited} waiting for a writer's lock on {connector.Database.Description}: {error.Message}",
                $"End the transaction that holds it, or raise {timeoutFlag}."
            );
        }

        var logLevel = lockBackoff.ChooseLogLevel();
        context.Log.Write(logLevel, "Waiting for another connection's lock on the database (attempt {Attempt})", lockBackoff.Attempt);
        lockBackoff.Pause();
    }

    private void PauseAfterConnectionError(DatabaseException error, long attemptStartedAt)
    {
        // With --create-database, a missing database does not count as a refused login: the process that migrates is about to create the
        // database.
        var isPermanentlyMissing = error.Kind == DatabaseErrorKind.UnknownDatabase && !connector.CreatesMissingDatabase;
        var isRefusal = error.Kind == DatabaseErrorKind.LoginRefused || isPermanentlyMissing;
        if (isRefusal)
        {
            refusalsBeganAt ??= loginBackoff.Elapsed;
        }
        else
        {
            refusalsBeganAt = null;
        }

        var isRefusalFinal = refusalsBeganAt is not null && loginBackoff.Elapsed - refusalsBeganAt.Value >= MaxRefusalDuration;
        if (loginBackoff.HasTimedOut || isRefusalFinal)
        {
            throw CreateFinalError(error, isRefusal);
        }

        ReportWait(error);

        var attemptDuration = Stopwatch.GetElapsedTime(attemptStartedAt);

        // A slow attempt suggests an overloaded server, and leads to a longer pause.
        var minPause = isRefusal ? TimeSpan.Zero : connector.GetPauseAfterLogin(attemptDuration);
        loginBackoff.Pause(minPause);
    }

    private void ReportWait(DatabaseException error)
    {
        if (!hasReportedWait)
        {
            hasReportedWait = true;
            context.ReportActivity(Phase.WaitingForDatabase, "Waiting for the database", error.Message);
            context.Log.Information("Waiting for the database {Address}: {Reason}", Address, error.Message);
        }

        context.Log.Debug("Attempt {Attempt} to connect failed: {Reason}", loginBackoff.Attempt, error.Message);
    }

    private void RestoreProgressDisplay()
    {
        if (hasReportedWait)
        {
            context.Progress.Post(activityBeforeWait);
        }
    }

    private WrapperException CreateFinalError(DatabaseException error, bool isRefusal)
    {
        var cannotOpen = $"Cannot open {Address}: {error.MessageWithNotes}";
        if (error.Kind == DatabaseErrorKind.UnknownDatabase)
        {
            return new WrapperException(ExitCode.Unavailable, cannotOpen, "Check the URL, or pass --create-database.");
        }

        if (isRefusal)
        {
            return new WrapperException(ExitCode.Unavailable, cannotOpen);
        }

        var symptom = error.IsReportedByServer ? "was not ready" : "did not answer";
        return new WrapperException(
            ExitCode.Unavailable,
            $"{Address} {symptom} within {MessageText.Duration(connector.WaitTimeout)}: {error.MessageWithNotes}",
            "Check that it is running and that the URL is right, or raise --wait-timeout."
        );
    }
}

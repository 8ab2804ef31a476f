using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs the background migrations of one database while the application is running. This class is the main loop of
/// <c>dbwrap background run</c>. A background migration is a batch of SQL that is repeated until it changes no more rows.
/// </summary>
/// <remarks>
/// <para>
/// For each batch, the runner connects, takes the migration lock, reads the status again, runs the batch, and disconnects. A deploy can
/// therefore apply its migrations between any two batches, and no batch is ever chosen from an outdated status.
/// </para>
/// <para>
/// Several processes can run this loop at once. Each batch stores a short claim in the database, which asks the other processes to wait
/// (see <see cref="BackgroundProgress"/>). While another process has the claim, this runner only reads the status, and takes over when the
/// claim expires.
/// </para>
/// </remarks>
public sealed class BackgroundRunner
{
    // The pause between batches lets other processes acquire the migration lock. They try at least once a second, so this is long enough.
    private static readonly TimeSpan LongestAutomaticPause = TimeSpan.FromMilliseconds(1200);

    private static readonly TimeSpan StandbyPause = TimeSpan.FromMilliseconds(500);

    // After a stop signal, the process gets this much time to roll its batch back.
    private static readonly TimeSpan CleanupTimeAfterSignal = TimeSpan.FromSeconds(2);

    private readonly MigrationLock migrationLock;
    private readonly MigrationLock lockWithoutTimeouts;
    private readonly TimeSpan batchPause;
    private readonly RunContext context;
    private readonly BackgroundTaskSelector taskSelector;
    private readonly BatchRetryPolicy retryPolicy;
    private readonly BackgroundTaskExecutor taskExecutor;

    // The other process in the last "standing by" log message. The value is null until this runner has had to wait for another process.
    private string? lastLoggedOtherRunner;

    /// <param name="batchPause">The shortest pause between two batches.</param>
    public BackgroundRunner(MigrationLock migrationLock, ApplyOptions options, TimeSpan batchPause)
    {
        this.migrationLock = migrationLock;
        this.batchPause = batchPause;
        context = migrationLock.Context;
        taskSelector = new BackgroundTaskSelector(context.Log, batchPause);
        retryPolicy = new BatchRetryPolicy(migrationLock.Timeout);
        taskExecutor = new BackgroundTaskExecutor(context, options, batchPause, taskSelector, retryPolicy);

        // A timeout of zero means no limit.
        var connectorWithoutTimeouts = migrationLock.Connector with { WaitTimeout = TimeSpan.Zero, WriteLockTimeout = TimeSpan.Zero };
        lockWithoutTimeouts = migrationLock with { Connector = connectorWithoutTimeouts, Timeout = TimeSpan.Zero };
    }

    /// <summary>
    /// The lock and the connector to use now. The user's timeouts apply only until the work has begun. The work can last for days, and a
    /// long deploy or a restart of the server must not end it.
    /// </summary>
    private MigrationLock CurrentLock
    {
        get
        {
            var hasWorkBegun = taskExecutor.HasStarted || lastLoggedOtherRunner is not null;
            return hasWorkBegun ? lockWithoutTimeouts : migrationLock;
        }
    }

    /// <summary>
    /// Selects the URL for reads outside the lock. <c>ReadLatest</c> selects <c>--migration-url</c>. That URL is preferred, because the
    /// application's URL might lead to a replica that lags behind.
    /// </summary>
    private DatabaseAccess ReadAccess =>
        migrationLock.Connector.MigrationDatabase is null ? DatabaseAccess.Read : DatabaseAccess.ReadLatest;

    /// <summary>Runs batches until every background migration that can run has finished, has failed or has been reverted.</summary>
    /// <returns>An error for each migration that has failed.</returns>
    public IReadOnlyList<WrapperException> Run()
    {
        using var exitDelay = context.DelayExit(CleanupTimeAfterSignal);

        // This throws if --migration-url and the application's URL lead to different databases.
        migrationLock.RequireSameDatabase();

        var pauseBeforeWork = TimeSpan.Zero;
        while (true)
        {
            var hasWork = WaitForUnclaimedWork();
            if (!hasWork)
            {
                break;
            }

            context.Sleep(pauseBeforeWork);
            RunBatches();

            // WaitForUnclaimedWork might read from a replica that lags, and keep finding a migration that has already finished. Without a
            // pause, this loop would then repeat at full speed.
            pauseBeforeWork = StandbyPause;
        }

        taskSelector.ReportBlockedMigrations();
        return taskExecutor.Failures;
    }

    /// <summary>Waits while another process is running the batches. No lock is acquired, so the other process is not slowed.</summary>
    /// <returns>True if this runner has a batch to run, and false if no work is left.</returns>
    private bool WaitForUnclaimedWork()
    {
        using var pollingConnection = new PollingConnection(CurrentLock.Connector, ReadAccess);
        while (true)
        {
            var task = pollingConnection.Read(SelectTaskWithoutLock);
            if (task is null)
            {
                return false;
            }

            if (task.OtherRunner is null)
            {
                return true;
            }

            if (task.OtherRunner != lastLoggedOtherRunner)
            {
                lastLoggedOtherRunner = task.OtherRunner;
                context.Progress.Post(activity: null);
                context.Log.Information("{Runner} is running {Migration}; standing by", task.OtherRunner, task.Migration.Name);
            }

            pollingConnection.PrepareForPause();
            context.Sleep(StandbyPause);
        }
    }

    private BackgroundTask? SelectTaskWithoutLock(IConnection connection)
    {
        var status = migrationLock.Reader.ReadStatus(connection);
        return taskSelector.SelectNext(connection, status);
    }

    /// <summary>Runs one batch after another, until no work is left or another process has taken over.</summary>
    private void RunBatches()
    {
        while (true)
        {
            var pause = RunNextBatchUnderLock();
            if (pause is null)
            {
                return;
            }

            // A migration can have a query that measures its progress. That query might be slower than a batch, so it runs after the lock
            // has been released.
            taskExecutor.MeasureProgressIfDue(CurrentLock.Connector, ReadAccess);
            context.Sleep(pause.Value);
        }
    }

    /// <summary>Takes the migration lock, runs at most one batch, and releases the lock.</summary>
    /// <returns>The pause before the next batch, or null if this runner has no batch to run.</returns>
    private TimeSpan? RunNextBatchUnderLock()
    {
        try
        {
            using var database = CurrentLock.Acquire();
            var lockedAt = Stopwatch.GetTimestamp();
            var task = taskSelector.SelectNext(database.Connection, database.Status);
            if (task is null || task.OtherRunner is not null)
            {
                return null;
            }

            database.PrepareTablesAndWrite();
            var retryPause = taskExecutor.RunOneBatch(database, task.Migration);
            return ChoosePause(Stopwatch.GetElapsedTime(lockedAt), retryPause);
        }
        catch (DatabaseException error)
            when ((error.IsTransient || error.Kind == DatabaseErrorKind.LockConflict) && !context.StopToken.IsCancellationRequested)
        {
            return ChooseRetryPauseOrGiveUp(error);
        }
    }

    /// <summary>Chooses the pause after a batch. The lock stays free at least as long as it was held, up to a limit.</summary>
    private TimeSpan ChoosePause(TimeSpan timeUnderLock, TimeSpan retryPause)
    {
        var automaticPause = timeUnderLock < LongestAutomaticPause ? timeUnderLock : LongestAutomaticPause;
        TimeSpan[] requiredPauses = [automaticPause, batchPause, retryPause];
        return requiredPauses.Max();
    }

    private TimeSpan ChooseRetryPauseOrGiveUp(DatabaseException error)
    {
        var retryPause = retryPolicy.RegisterFailure(error);
        if (retryPause is null)
        {
            throw new WrapperException(
                BatchRetryPolicy.ChooseExitCode(error),
                $"Background migrations gave up after {retryPolicy.FailureCount} tries: {error.MessageWithNotes}",
                "Look into the server's log for the cause."
            );
        }

        context.Log.Warning("Background migrations will go on in {Pause}: {Reason}", MessageText.Duration(retryPause.Value), error.Message);
        return retryPause.Value;
    }
}

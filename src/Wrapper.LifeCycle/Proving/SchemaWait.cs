using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// Waits until missing migrations appear in a database. Either another process is applying them, or a replica is behind. <see
/// cref="SchemaRequirement"/> calls <see cref="Pause"/> after each check that has found something missing.
/// </summary>
/// <remarks>
/// <para>
/// The wait never writes and never takes the migration lock. It throws in two cases: the time limit has passed, or the migrator (the
/// process that applies the migrations) has failed. A migrator records its failures in the journal, the table <c>dbwrap_log</c>.
/// </para>
/// <para>
/// The wait has two goals. A broken deploy should end soon, with the migrator's error and not with a timeout. But an old failure must not
/// stop a new deploy, because the new migrator might start later than this process. So the effect of a failure depends on when it happened:
/// </para>
/// <list type="bullet">
/// <item>A failure during the wait ends the wait at once.</item>
/// <item>A failure up to one minute before the wait began ends the wait after five seconds, unless a migrator is trying again.</item>
/// <item>An older failure is reported only when the time limit has passed.</item>
/// </list>
/// </remarks>
/// <param name="firstResult">The result of the check that made this wait necessary.</param>
internal sealed class SchemaWait(MigrationLock migrationLock, WaitOptions options, SchemaCheckResult firstResult)
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>A failure probably belongs to the same deploy if it happened within this period before the wait began.</summary>
    private static readonly TimeSpan SameDeployPeriod = TimeSpan.FromSeconds(60);

    /// <summary>How long a migrator is given to appear and to try again after such a recent failure.</summary>
    private static readonly TimeSpan RetryGracePeriod = TimeSpan.FromSeconds(5);

    private readonly RunContext context = migrationLock.Context;
    // The first pause and the longest pause are both CheckInterval, so the pauses do not grow.
    private readonly RetryBackoff backoff = new(migrationLock.Context, options.Timeout, CheckInterval, CheckInterval);
    private readonly DateTimeOffset startedAt = DateTimeOffset.UtcNow;

    /// <summary>
    /// Whether this process has already applied the migrations, and waits only for a replica to catch up. A process with pending work
    /// migrates before it waits. So pending work in the first result can only mean that the replica is behind.
    /// </summary>
    private bool IsWaitingForReplica => firstResult.HasPendingWork;

    /// <summary>Sleeps until the next check is due.</summary>
    /// <param name="result">The result of the latest check, in which something is missing.</param>
    /// <exception cref="WrapperException">The migrator has failed, or the time limit has passed.</exception>
    public void Pause(SchemaCheckResult result, PollingConnection connection)
    {
        if (backoff.Attempt == 1)
        {
            AnnounceWait();
        }

        ReportProgress(result);

        var failure = result.Failure;
        if (backoff.HasTimedOut)
        {
            // Even an old failure explains more than a plain timeout does.
            throw failure is null ? CreateTimeoutError(result) : CreateFailureError(failure);
        }

        if (failure is not null && ShouldGiveUpAfter(failure, connection))
        {
            throw CreateFailureError(failure);
        }

        var shortestPause = connection.PrepareForPause();
        backoff.Pause(shortestPause);
    }

    private void AnnounceWait()
    {
        var migrator = DescribeMigrator();
        context.ReportActivity(Phase.WaitingForSchema, $"Waiting for {migrator} to migrate");
        context.Log.Information("Waiting for {Migrator} to apply {Migrations}", migrator, MessageText.List(firstResult.Missing));
        if (context.ServiceName is not null && !IsWaitingForReplica)
        {
            context.Log.Information("This process is the service '{Role}', which does not migrate", context.ServiceName);
        }

        var earlierFailure = firstResult.Failure;
        if (earlierFailure is not null)
        {
            var failedAt = MessageText.Timestamp(earlierFailure.EndedAt);
            context.Log.Warning("The last attempt at {Migration} failed at {FailedAt}", earlierFailure.Name, failedAt);
        }
    }

    /// <summary>Reports the progress: how many of the initially missing migrations are applied now.</summary>
    private void ReportProgress(SchemaCheckResult result)
    {
        var doesResultListMigrations = result.Status is not null;
        if (doesResultListMigrations)
        {
            var appliedCount = Math.Max(0, firstResult.Missing.Count - result.Missing.Count);
            context.ReportPlan(firstResult.Missing, appliedCount);
        }
    }

    /// <summary>Decides whether a failure that the migrator has recorded ends this wait before its time limit.</summary>
    private bool ShouldGiveUpAfter(JournalEntry failure, PollingConnection connection)
    {
        // A failure that the first check did not show is new. That test needs no clock, so it works even if the clock of the migrator's
        // machine is behind the clock of this machine.
        var happenedDuringWait = failure != firstResult.Failure || failure.EndedAt >= startedAt;
        if (happenedDuringWait)
        {
            return true;
        }

        var isFromSameDeploy = startedAt - failure.EndedAt < SameDeployPeriod;
        var isGracePeriodOver = backoff.Elapsed > RetryGracePeriod;
        if (!isFromSameDeploy || !isGracePeriodOver)
        {
            return false;
        }

        // A process that holds the migration lock might be trying the migration again.
        var lockHolder = connection.Read(migrationLock.DescribeHolder);
        return lockHolder is null;
    }

    private static WrapperException CreateFailureError(JournalEntry failure)
    {
        var failedProcess = $"{failure.ServiceName ?? "the migrator"} on {failure.Host}";

        // The migrator refuses to migrate a database that is several releases behind, unless the user has allowed that.
        if (failure.Action == JournalAction.RefuseUpgrade)
        {
            return new WrapperException(
                ExitCode.InvalidMigrations,
                $"Nothing was started, since {failedProcess} will not migrate: {failure.Error}"
            );
        }

        // A step is an extra command that the user has configured to run before or after the migrations.
        var isStep = failure.Action is JournalAction.BeforeMigrate or JournalAction.AfterMigrate;
        var kindOfWork = isStep ? "step" : "migration";
        return new WrapperException(
            ExitCode.Failed,
            $"The {kindOfWork} {failure.Name} failed in {failedProcess}: {failure.Error}",
            $"The application was not started. Fix the {kindOfWork} and deploy again."
        );
    }

    private WrapperException CreateTimeoutError(SchemaCheckResult result)
    {
        // An item of the list can be a whole sentence, which already ends with a full stop.
        var missing = MessageText.List(result.Missing).TrimEnd('.');
        return new WrapperException(
            ExitCode.TimedOut,
            $"Timed out after {MessageText.Duration(options.Timeout)} waiting for {missing}.",
            $"Check that {DescribeMigrator()} is running with the same migrations, or raise --schema-timeout."
        );
    }

    /// <summary>Names the process or the server that has to apply the migrations, for a message.</summary>
    private string DescribeMigrator()
    {
        if (IsWaitingForReplica)
        {
            return "the replica";
        }

        return options.MigrationService is null ? "the migrator" : $"the service '{options.MigrationService}'";
    }
}

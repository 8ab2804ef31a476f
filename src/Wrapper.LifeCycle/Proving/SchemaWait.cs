using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <param name="Timeout">Zero is for ever.</param>
/// <param name="MigrationService">The role that others wait for, for messages.</param>
public sealed record WaitOptions(TimeSpan Timeout, string? MigrationService);

/// <summary>The wait for another process's work. It ends the start when that work has failed, or the time is up.</summary>
internal sealed class SchemaWait(MigrationLock migrationLock, WaitOptions options, SchemaCheckResult first)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    // A failure this recent belongs to the same deploy, unless a migrator turns up within the grace to try again.
    private static readonly TimeSpan SameDeploy = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryGrace = TimeSpan.FromSeconds(5);

    private readonly RunContext context = migrationLock.Context;
    private readonly RetryBackoff patience = new(migrationLock.Context, options.Timeout, Interval, Interval);
    private readonly DateTimeOffset startedAt = DateTimeOffset.UtcNow;

    private string Migrator =>
        first.HasPendingWork ? "the replica"
        : options.MigrationService is { } service ? $"the service '{service}'"
        : "the migrator";

    public void Pause(SchemaCheckResult sighting, PollingConnection lookout)
    {
        if (patience.Attempt == 1)
        {
            Announce();
        }

        if (sighting.Status is not null)
        {
            context.AnnouncePlan(first.Missing, Math.Max(0, first.Missing.Count - sighting.Missing.Count));
        }

        if (sighting.Failure is { } failure && IsFinal(failure, lookout))
        {
            throw Explain(failure);
        }

        if (patience.HasTimedOut)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {MessageText.Duration(options.Timeout)} waiting for {MessageText.List(sighting.Missing).TrimEnd('.')}.",
                $"Check that {Migrator} is running with the same migrations, or raise --schema-timeout."
            );
        }

        patience.Pause(lookout.PrepareForPause());
    }

    private static WrapperException Explain(JournalEntry failure)
    {
        var who = $"{failure.Service ?? "the migrator"} on {failure.Host}";
        var what = failure.Action is JournalAction.BeforeMigrate or JournalAction.AfterMigrate ? "step" : "migration";
        return failure.Action == JournalAction.Refuse
            ? new(ExitCode.Unfit, $"Nothing was started, since {who} will not migrate: {failure.Error}")
            : new(
                ExitCode.Failed,
                $"The {what} {failure.Name} failed in {who}: {failure.Error}",
                $"The application was not started. Fix the {what} and deploy again."
            );
    }

    private bool IsFinal(JournalEntry failure, PollingConnection lookout) =>
        failure != first.Failure
        || failure.EndedAt >= startedAt
        || patience.HasTimedOut
        || (
            startedAt - failure.EndedAt < SameDeploy && patience.Elapsed > RetryGrace && lookout.Read(migrationLock.DescribeHolder) is null
        );

    private void Announce()
    {
        context.Announce(Phase.WaitingForSchema, $"Waiting for {Migrator} to migrate");
        context.Log.Information("Waiting for {Migrator} to apply {Migrations}", Migrator, MessageText.List(first.Missing));
        if (context.Service is { } role && !first.HasPendingWork)
        {
            context.Log.Information("This process is the service '{Role}', which does not migrate", role);
        }

        if (first.Failure is { } failure)
        {
            context.Log.Warning("The last attempt at {Migration} failed at {FailedAt}", failure.Name, MessageText.Timestamp(failure.EndedAt));
        }
    }
}

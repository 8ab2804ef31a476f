using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <param name="Timeout">Zero is for ever.</param>
/// <param name="MigrationService">The role that others wait for, for messages.</param>
public sealed record WaitOptions(TimeSpan Timeout, string? MigrationService);

/// <summary>The wait for another process's work. It ends the start when that work has failed, or the time is up.</summary>
internal sealed class Vigil(MigrationLock migrationLock, WaitOptions options, Sighting first)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    // A failure this recent belongs to the same deploy, unless a migrator turns up within the grace to try again.
    private static readonly TimeSpan SameDeploy = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryGrace = TimeSpan.FromSeconds(5);

    private readonly RunContext context = migrationLock.Context;
    private readonly Patience patience = new(migrationLock.Context, options.Timeout, Interval, Interval);
    private readonly DateTimeOffset startedAt = DateTimeOffset.UtcNow;

    private string Migrator =>
        first.HasWork ? "the replica"
        : options.MigrationService is { } service ? $"the service '{service}'"
        : "the migrator";

    public void Pause(Sighting sighting, Lookout lookout)
    {
        if (patience.Attempt == 1)
        {
            Announce();
        }

        if (sighting.Survey is not null)
        {
            context.AnnouncePlan(first.Missing, Math.Max(0, first.Missing.Count - sighting.Missing.Count));
        }

        if (sighting.Failure is { } failure && IsFinal(failure, lookout))
        {
            throw Explain(failure);
        }

        if (patience.IsOver)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {Wording.Duration(options.Timeout)} waiting for {Wording.List(sighting.Missing).TrimEnd('.')}.",
                $"Check that {Migrator} is running with the same migrations, or raise --schema-timeout."
            );
        }

        patience.Pause(lookout.Rest());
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

    private bool IsFinal(JournalEntry failure, Lookout lookout) =>
        failure != first.Failure
        || failure.EndedAt >= startedAt
        || patience.IsOver
        || (
            startedAt - failure.EndedAt < SameDeploy && patience.Elapsed > RetryGrace && lookout.Look(migrationLock.DescribeHolder) is null
        );

    private void Announce()
    {
        context.Announce(Phase.WaitingForSchema, $"Waiting for {Migrator} to migrate");
        context.Log.Information("Waiting for {Migrator} to apply {Migrations}", Migrator, Wording.List(first.Missing));
        if (context.Service is { } role && !first.HasWork)
        {
            context.Log.Information("This process is the service '{Role}', which does not migrate", role);
        }

        if (first.Failure is { } failure)
        {
            context.Log.Warning("The last attempt at {Migration} failed at {FailedAt}", failure.Name, Wording.Timestamp(failure.EndedAt));
        }
    }
}

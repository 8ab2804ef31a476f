using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Plans the pending migrations, and adds the repeatable migrations that must run every time that dbwrap starts. Normally a repeatable
/// migration runs again only after its file has changed. An example is a Flyway <c>R__</c> file that contains the current time as a
/// placeholder.
/// </summary>
/// <remarks>
/// dbwrap makes a new plan after it has migrated, and starts the application only if that plan is empty. These migrations must therefore
/// drop out of the plan once they have run. So this class remembers the time of each such migration's last run, as the first plan saw it.
/// The migration is due until the history table shows a different time, which means that some process has run the migration since. Only a
/// process that migrates uses this class. For all other processes, these migrations simply count as applied.
/// </remarks>
public sealed class EveryStartRepeatables
{
    /// <summary>For each version, the time of the last run as this process first saw it. Null means that there was no run.</summary>
    private readonly Dictionary<string, string?> initialRunTimes = [];

    /// <summary>Plans all pending migrations, together with the every-start migrations that have not run since the first plan.</summary>
    public IReadOnlyList<MigrationStep> PlanUp(DatabaseStatus status)
    {
        var pendingSteps = Planner.PlanUp(status);
        var dueMigrations = FindDueMigrations(status);
        if (dueMigrations.Count == 0)
        {
            return pendingSteps;
        }

        // The repeatable migrations run last, and in the folder's order, whether they are pending or due.
        var steps = pendingSteps.Where(step => !step.Migration.IsRepeatable).ToList();
        var pendingRepeatables = pendingSteps.Select(step => step.Migration).Where(migration => migration.IsRepeatable);
        var repeatablesToRun = pendingRepeatables.Concat(dueMigrations).ToHashSet();
        foreach (var migration in status.Folder.Migrations.Where(repeatablesToRun.Contains))
        {
            steps.Add(new MigrationStep(migration, Direction.Up));
        }

        return steps;
    }

    private List<Migration> FindDueMigrations(DatabaseStatus status)
    {
        var dueMigrations = new List<Migration>();
        foreach (var migration in status.Folder.Migrations.Where(migration => migration.RunsOnEveryStart))
        {
            var lastRunTime = status.FindHistoryRow(migration)?.AppliedAt;
            initialRunTimes.TryAdd(migration.Version, lastRunTime);

            var hasRunSinceFirstPlan = lastRunTime != initialRunTimes[migration.Version];
            if (!hasRunSinceFirstPlan)
            {
                dueMigrations.Add(migration);
            }
        }

        return dueMigrations;
    }
}

using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Plans the pending migrations, plus the "every-start" migrations. A repeatable migration normally runs again only after its file has
/// changed. An every-start migration is a repeatable migration that runs each time dbwrap starts. An example is a Flyway <c>R__</c> file
/// with a placeholder for the current time.
/// </summary>
/// <remarks>
/// After migrating, dbwrap makes a new plan, and starts the application only if that plan is empty. So an every-start migration must not be
/// planned again after it has run. The first call of <see cref="PlanUp"/> remembers the migration's "applied at" time from the history
/// table. When that time changes, some process has run the migration, and it is no longer planned. Processes that do not migrate do not use
/// this class, and treat these migrations as applied.
/// </remarks>
public sealed class EveryStartRepeatables
{
    /// <summary>For each version, the time of the last run as this process first saw it. Null means that there was no run.</summary>
    private readonly Dictionary<string, string?> initialRunTimes = [];

    /// <summary>Plans all pending migrations, together with the every-start migrations that have not run since the first plan.</summary>
    public IReadOnlyList<PlannedMigration> PlanUp(DatabaseStatus status)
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
            steps.Add(new PlannedMigration(migration, Direction.Up));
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

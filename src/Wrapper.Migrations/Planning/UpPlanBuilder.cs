using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>Builds one plan for applying migrations. <see cref="Planner"/> creates a new builder for each plan.</summary>
/// <remarks>
/// The plan is the pending migrations in the folder's order, with two exceptions:
/// <list type="bullet">
/// <item>An empty database runs the folder's squashed baseline, which is one script that replaces many old migrations.</item>
/// <item>
/// Background migrations are left out, because they run in batches after the application has started. But a later migration can say
/// <c>-- dbwrap: requires-complete 7</c>. The plan then finishes the background migration 7 directly before that later migration.
/// </item>
/// </list>
/// </remarks>
/// <param name="targetVersions">The versions that should be applied afterwards. Null means all versions in the folder.</param>
internal sealed class UpPlanBuilder(DatabaseStatus status, HashSet<string>? targetVersions)
{
    private readonly MigrationFolder folder = status.Folder;
    private readonly List<PlannedMigration> steps = [];

    /// <summary>The versions that the squashed baseline replaces. The set stays empty if the plan does not use the baseline.</summary>
    private readonly HashSet<string> squashedVersions = [];

    public IReadOnlyList<PlannedMigration> Build()
    {
        ValidateHistory();

        var baseline = folder.SquashedBaseline;
        if (baseline is not null && CanUseBaseline(baseline))
        {
            steps.Add(new PlannedMigration(baseline.Script, Direction.Up) { SquashedBaseline = baseline });
            squashedVersions.UnionWith(baseline.ReplacedMigrations.Select(migration => migration.Version));
        }

        foreach (var migration in status.PendingBeforeStart.Where(ShouldRun))
        {
            AddWithRequiredBackgroundMigrations(migration);
        }

        ValidateBackgroundMigrations();
        return steps;
    }

    private void ValidateHistory()
    {
        var problems = HistoryValidator.FindMismatches(status).ToList();

        // A migration that is out of order does no harm as long as nothing is going to be applied.
        if (status.PendingBeforeStart.Any(ShouldRun))
        {
            problems.AddRange(HistoryValidator.FindOutOfOrderMigrations(status));
        }

        HistoryValidator.ThrowIfAny(problems);
    }

    private bool CanUseBaseline(SquashedBaseline baseline)
    {
        // If one of the original migrations has committed a part of its work, the database is not really empty.
        var hasBegunOriginalMigration = status.HalfRunEntries.Any(entry => entry.Name != baseline.Script.Name);
        if (!status.HasNothingApplied || hasBegunOriginalMigration)
        {
            return false;
        }

        // The script cannot run in part. So it is used only if all of the migrations that it replaces should be applied.
        return baseline.ReplacedMigrations.All(IsTarget);
    }

    private void AddWithRequiredBackgroundMigrations(Migration migration)
    {
        foreach (var backgroundMigration in FindBackgroundMigrationsToFinishBefore(migration))
        {
            var isAlreadyPlanned = steps.Exists(step => step.Migration == backgroundMigration);
            if (!isAlreadyPlanned)
            {
                AddWithRequiredBackgroundMigrations(backgroundMigration);
            }
        }

        steps.Add(new PlannedMigration(migration, Direction.Up));
    }

    /// <summary>
    /// Finds the background migrations that must finish before a migration. These are the ones named in its <c>requires-complete</c>, plus
    /// their unfinished background ancestors. The ancestors are needed because one background migration might read the rows that an earlier
    /// one writes.
    /// </summary>
    /// <remarks>
    /// Reading the folder has already checked that each named version is an ancestor (an earlier migration). So <c>Graph.Find</c> never
    /// returns null here, and the caller's recursion always ends.
    /// </remarks>
    private List<Migration> FindBackgroundMigrationsToFinishBefore(Migration migration)
    {
        var requiredVersions = migration.Directives.RequiredBackgroundVersions.Where(MustBeRunToItsEnd).ToList();
        if (requiredVersions.Count == 0)
        {
            return [];
        }

        var requiredMigrations = requiredVersions.Select(version => folder.Graph.Find(version)!);
        var ancestorVersions = folder.Graph.GetVersionsWithAncestors(requiredMigrations);

        var migrationsToFinish = new List<Migration>();
        foreach (var candidate in folder.Migrations)
        {
            var isUnfinishedAncestor = ancestorVersions.Contains(candidate.Version) && IsUnfinishedBackgroundMigration(candidate);
            if (requiredVersions.Contains(candidate.Version) || isUnfinishedAncestor)
            {
                migrationsToFinish.Add(candidate);
            }
        }

        return migrationsToFinish;
    }

    /// <summary>
    /// Returns true if a required background migration must be in the plan. Normally it must, even if it has finished, because the
    /// application might have written more old-style rows since. But it must not run after one of its "stopping points", which might have
    /// dropped the columns that it reads. A stopping point is any migration that names it in <c>requires-complete</c>. A stopping point
    /// counts if it is applied, or is part of the planned baseline.
    /// </summary>
    private bool MustBeRunToItsEnd(string backgroundVersion)
    {
        if (Planner.HasAppliedStoppingPoint(status, backgroundVersion))
        {
            return false;
        }

        var stoppingPoints = folder.FindStoppingPoints(backgroundVersion);
        var wasRequiredBySquashedMigration = stoppingPoints.Any(stoppingPoint => squashedVersions.Contains(stoppingPoint.Version));
        return !wasRequiredBySquashedMigration;
    }

    /// <summary>
    /// Checks the structure of the pending background migrations. They run later, when nobody is watching. So an invalid file should make
    /// the deploy fail now.
    /// </summary>
    private void ValidateBackgroundMigrations()
    {
        foreach (var migration in status.PendingMigrations)
        {
            if (migration.Directives.IsBackground && ShouldRun(migration))
            {
                BackgroundScript.ValidateForm(status.State.Database.Parse, new PlannedMigration(migration, Direction.Up));
            }
        }
    }

    private bool IsUnfinishedBackgroundMigration(Migration migration) =>
        migration.Directives.IsBackground && !status.IsApplied(migration.Version) && !squashedVersions.Contains(migration.Version);

    private bool ShouldRun(Migration migration) => IsTarget(migration) && !squashedVersions.Contains(migration.Version);

    private bool IsTarget(Migration migration) => targetVersions is null || targetVersions.Contains(migration.Version);
}

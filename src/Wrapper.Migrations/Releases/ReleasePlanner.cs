using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// Plans the migrations that upgrade or downgrade a database to a <see cref="Release"/>. A release is a named set of migrations. Planning
/// uses <see cref="Planner"/>, so it makes no query and changes nothing.
/// </summary>
public static class ReleasePlanner
{
    /// <summary>Plans the pending migrations of a release, and leaves out the folder's newer migrations.</summary>
    /// <exception cref="WrapperException">Nothing of the release is pending, and the database already has newer migrations.</exception>
    public static IReadOnlyList<PlannedMigration> PlanUp(DatabaseStatus status, Release release)
    {
        var releaseMigrations = release.GetMigrations(status.Folder);
        var newerVersions = Release.ListReleasableVersions(status.Folder).Where(version => !release.Versions.Contains(version)).ToList();
        if (newerVersions.Count == 0)
        {
            return Planner.PlanUp(status);
        }

        // A squashed baseline is one script that replaces many migrations. It cannot be used if it includes newer migrations.
        var statusForPlanning = DoesBaselineGoPastRelease(status.Folder, release) ? WithoutSquashedBaseline(status) : status;

        // The goals are the migrations to apply. If the release has no pending migration, the planner is called with no goals. It then
        // checks for edited files, but skips the check for out-of-order files.
        var hasPendingMigration = status.PendingBeforeStart.Intersect(releaseMigrations).Any();
        var goals = hasPendingMigration ? releaseMigrations : [];
        var plannedSteps = Planner.PlanUp(statusForPlanning, goals);

        // The planner adds all versions below the goals. If the release has 1 and 3, and a later Git merge has added 2, the plan includes
        // 2. Such migrations are removed here.
        var releaseSteps = plannedSteps.Where(step => release.Versions.Contains(step.Migration.Version)).ToList();
        if (releaseSteps.Count == 0)
        {
            ThrowIfAnyIsApplied(status, release, newerVersions);
        }

        return releaseSteps;
    }

    /// <summary>Plans to revert the migrations that come after a release.</summary>
    public static IReadOnlyList<PlannedMigration> PlanDown(DatabaseStatus status, Release release)
    {
        var migrationsToKeep = release.GetMigrations(status.Folder);
        return Planner.PlanDown(status, migrationsToKeep);
    }

    /// <summary>
    /// Returns a copy of the status in which the folder has no squashed baseline. (That is one script that replaces many old migrations.) A
    /// plan for this copy runs the original migrations.
    /// </summary>
    public static DatabaseStatus WithoutSquashedBaseline(DatabaseStatus status)
    {
        if (status.Folder.SquashedBaseline is null)
        {
            return status;
        }

        var folderWithoutBaseline = status.Folder with { SquashedBaseline = null };
        return new DatabaseStatus(status.State with { Folder = folderWithoutBaseline });
    }

    /// <summary>
    /// Tells whether the database is being installed for the first time. An installation that failed or was killed half-way still
    /// counts, because no application has run on the database yet.
    /// </summary>
    public static bool IsFirstInstall(DatabaseStatus status)
    {
        if (status.HasNothingApplied)
        {
            return true;
        }

        // A first installation writes a row to the journal (dbwrap_log) with the version of its last migration. The installation is
        // unfinished until that version is applied.
        return status.JournalEntries.Any(entry => entry.Action == JournalAction.FirstInstall && !status.IsApplied(entry.Version));
    }

    /// <summary>
    /// Finds the "stopping point" of a background migration, which changes rows in batches. That is the first migration in the plan that
    /// requires the background migration to be complete. Returns null if there is none.
    /// </summary>
    public static Migration? FindStoppingPoint(PlannedMigration backgroundStep, IEnumerable<PlannedMigration> steps)
    {
        var backgroundVersion = backgroundStep.Migration.Version;
        var waitingStep = steps.FirstOrDefault(step => step.Migration.Directives.RequiredBackgroundVersions.Contains(backgroundVersion));
        return waitingStep?.Migration;
    }

    private static bool DoesBaselineGoPastRelease(MigrationFolder folder, Release release)
    {
        var baseline = folder.SquashedBaseline;
        return baseline is not null && baseline.ReplacedMigrations.Any(migration => !release.Versions.Contains(migration.Version));
    }

    private static void ThrowIfAnyIsApplied(DatabaseStatus status, Release release, List<string> newerVersions)
    {
        // newerVersions comes from this folder, so Graph.Find does not return null.
        var appliedNames = newerVersions.Where(status.IsApplied).Select(version => status.Folder.Graph.Find(version)!.Name).ToList();
        if (appliedNames.Count > 0)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{status.State.Database.Description} is past the release {release.Name}: it has {MessageText.List(appliedNames)}.",
                $"An upgrade never goes back. `dbwrap down --to {release.Name}` does."
            );
        }
    }
}

using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Turns the status of a database into the list of migrations to apply or to revert. Planning makes no query and changes nothing. If a
/// plan cannot be carried out, the planner throws a <see cref="WrapperException"/> before any migration has run.
/// </summary>
public static class Planner
{
    /// <summary>Plans all migrations that must be applied before the application can start.</summary>
    public static IReadOnlyList<PlannedMigration> PlanUp(DatabaseStatus status) => PlanUp(status, goals: null);

    /// <summary>Plans the pending migrations that are needed to reach some goals.</summary>
    /// <param name="goals">The migrations to apply. Their dependencies are applied too. Null means the whole folder.</param>
    public static IReadOnlyList<PlannedMigration> PlanUp(DatabaseStatus status, IEnumerable<Migration>? goals)
    {
        var targetVersions = goals is null ? null : status.Folder.Graph.GetVersionsWithAncestors(goals);
        return new UpPlanBuilder(status, targetVersions).Build();
    }

    /// <summary>
    /// Plans to revert migrations, beginning with the latest. Repeatable migrations, which run again after each edit, are never reverted.
    /// </summary>
    /// <param name="migrationsToKeep">These migrations and their dependencies stay applied.</param>
    public static IReadOnlyList<PlannedMigration> PlanDown(DatabaseStatus status, IReadOnlyList<Migration> migrationsToKeep)
    {
        // Stop if the files do not match the database, for example because an applied file has been edited.
        HistoryValidator.ThrowIfAny(HistoryValidator.FindMismatches(status));

        var versionsToKeep = status.Folder.Graph.GetVersionsWithAncestors(migrationsToKeep);
        ThrowIfFolderLacksMigrationToRevert(status, versionsToKeep);

        var migrationsToRevert = new List<Migration>();
        foreach (var migration in status.Folder.Migrations.Reverse())
        {
            var staysApplied = migration.IsRepeatable || versionsToKeep.Contains(migration.Version);
            if (!staysApplied && HasChangedDatabase(status, migration))
            {
                migrationsToRevert.Add(migration);
            }
        }

        ThrowIfDownMigrationIsMissing(migrationsToRevert);
        return migrationsToRevert.ConvertAll(migration => new PlannedMigration(migration, Direction.Down));
    }

    /// <summary>
    /// Returns true if a background migration has finished, and one of its "stopping points" is applied. A background migration changes
    /// rows in batches. A stopping point is a later migration that requires it with <c>-- dbwrap: requires-complete</c>. The stopping point
    /// might have dropped columns that the batches read, so the batches must never run again.
    /// </summary>
    internal static bool HasAppliedStoppingPoint(DatabaseStatus status, string backgroundVersion)
    {
        if (!status.IsApplied(backgroundVersion))
        {
            return false;
        }

        var stoppingPoints = status.Folder.FindStoppingPoints(backgroundVersion);
        return stoppingPoints.Any(stoppingPoint => status.IsApplied(stoppingPoint.Version));
    }

    /// <summary>Refuses the plan if it would have to revert a migration that a newer release has applied or begun.</summary>
    private static void ThrowIfFolderLacksMigrationToRevert(DatabaseStatus status, HashSet<string> versionsToKeep)
    {
        var highestVersionToKeep = versionsToKeep.Max(status.VersionComparer);
        var missingNames = new List<string>();
        foreach (var row in ListMigrationsWithoutFile(status))
        {
            var mustBeReverted = highestVersionToKeep is null || status.VersionComparer.Compare(row.Version, highestVersionToKeep) > 0;
            if (mustBeReverted)
            {
                missingNames.Add(HistoryValidator.GetDisplayName(status, row));
            }
        }

        if (missingNames.Count > 0)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{MessageText.List(missingNames)} would have to be reverted, but {status.Folder.Path} lacks it.",
                "Run `dbwrap down` with the folder of the release that applied it. Nothing was reverted."
            );
        }
    }

    /// <summary>Lists the migrations that have changed the database but have no file in the folder.</summary>
    private static List<AppliedMigration> ListMigrationsWithoutFile(DatabaseStatus status)
    {
        var rows = status.AppliedWithoutFile.ToList();

        // An unfinished background migration is not listed as applied. Only the journal (the dbwrap_log table) knows about it.
        foreach (var entry in status.JournalEntries)
        {
            var isUnfinishedBackgroundMigration = entry.Action == JournalAction.Background && entry.IsHalfRun;
            if (isUnfinishedBackgroundMigration && !status.Folder.Graph.Contains(entry.Version))
            {
                rows.Add(new AppliedMigration(entry.Version) { Name = entry.Name });
            }
        }

        return rows;
    }

    /// <summary>
    /// Tells whether a migration is applied or partly done. A background migration, for example, changes rows long before it counts
    /// as applied, and those changes must be reverted too.
    /// </summary>
    private static bool HasChangedDatabase(DatabaseStatus status, Migration migration) =>
        status.IsApplied(migration.Version) || status.JournalEntries.Any(entry => entry.IsHalfRun && entry.Version == migration.Version);

    private static void ThrowIfDownMigrationIsMissing(List<Migration> migrationsToRevert)
    {
        var irreversibleMigrations = migrationsToRevert.FindAll(migration => migration.LoadDown is null);
        if (irreversibleMigrations.Count > 0)
        {
            var paths = MessageText.List(irreversibleMigrations.Select(migration => migration.Path));
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"There is no down migration for {paths}.",
                "Write one (an empty one will do if there is nothing to undo), or choose a later version. Nothing was reverted."
            );
        }
    }
}

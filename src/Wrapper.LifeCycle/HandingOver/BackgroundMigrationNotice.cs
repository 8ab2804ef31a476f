using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Background;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Finds the background migrations that have not finished. A background migration changes rows in small batches while the application runs,
/// so dbwrap starts the application without waiting for it. With <c>--supervise</c>, the supervisor process runs these migrations.
/// Otherwise this class logs a warning, so that they are not forgotten.
/// </summary>
public static class BackgroundMigrationNotice
{
    /// <summary>Logs a warning for each background migration that is ready to run. Call it if this process will not run them.</summary>
    /// <param name="proof">The result of dbwrap's final check of each database, which lists the pending migrations.</param>
    public static void WarnAboutUnfinished(SchemaProof proof)
    {
        foreach (var database in FindUnfinishedDatabases(proof))
        {
            WarnAboutDatabase(database.Requirement, database.Status);
        }
    }

    /// <summary>
    /// Returns the names of the databases with unfinished background migrations. A database counts only if this process migrates it.
    /// </summary>
    internal static IEnumerable<string> FindDatabasesToWorkOn(SchemaProof proof) =>
        FindUnfinishedDatabases(proof)
            .Where(database => database.Requirement.IsMigrator)
            .Select(database => database.Requirement.Context.DatabaseName);

    private static List<UnfinishedDatabase> FindUnfinishedDatabases(SchemaProof proof)
    {
        var databases = new List<UnfinishedDatabase>();
        foreach (var (requirement, result) in proof.Requirements)
        {
            // Only a database that dbwrap migrates from a migration folder can have background migrations.
            if (requirement is not FolderRequirement folderRequirement || result.Status is null)
            {
                continue;
            }

            if (result.Status.PendingMigrations.Any(migration => migration.Directives.IsBackground))
            {
                databases.Add(new UnfinishedDatabase(folderRequirement, result.Status));
            }
        }

        return databases;
    }

    private static void WarnAboutDatabase(FolderRequirement requirement, DatabaseStatus status)
    {
        // A migration that `dbwrap down` has just reverted is pending again, but the user does not want it to run.
        var revertedSteps = requirement.ExecutedSteps.Where(step => step.Direction == Direction.Down);
        var revertedVersions = revertedSteps.Select(step => step.Migration.Version).ToList();

        foreach (var background in BackgroundMigrationStatus.ListAll(status))
        {
            // IsDue means that the migration is unfinished, and that the ordinary migrations on which it depends are applied.
            if (background.IsDue && !revertedVersions.Contains(background.Migration.Version))
            {
                requirement.Context.Log.Warning(
                    "The background migration {Migration} has not finished ({State}), and this process does not run it.\n"
                        + "  Run `dbwrap background run` beside the application, "
                        + "or start the migration role with `dbwrap run --supervise`.",
                    background.Migration.Name,
                    background.Summary
                );
            }
        }
    }

    /// <summary>A database in which at least one background migration has not finished.</summary>
    private sealed record UnfinishedDatabase(FolderRequirement Requirement, DatabaseStatus Status);
}

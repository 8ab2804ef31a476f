using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Releases;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Says how this process migrates a database from a migration folder. A <see cref="FolderRequirement"/> has these options only in a
/// process that migrates.
/// </summary>
/// <param name="Migrator">Takes the migration lock and runs the migrations.</param>
/// <param name="Plan">Chooses the migrations to apply or to revert, given the current status of the database.</param>
/// <param name="ReleasePolicy">Limits how many releases one start may cross. It is null if there is no limit.</param>
public sealed record FolderMigrationOptions(Migrator Migrator, PlanFunction Plan, ReleaseUpgradePolicy? ReleasePolicy = null)
{
    /// <summary>Returns the migrations that would run, and throws if they would be refused. This method changes nothing.</summary>
    public IReadOnlyList<MigrationStep> Preview(DatabaseStatus status)
    {
        var steps = Plan(status);
        ReleasePolicy?.ThrowIfNotAllowed(status, steps);
        CheckSteps(status, steps);
        return steps;
    }

    /// <summary>
    /// Throws if the migrations would be refused. Unlike <see cref="Preview"/>, this method is part of a real start. So it also makes
    /// the checks of an automatic upgrade, and it records a refused upgrade for the processes that are waiting.
    /// </summary>
    internal void Validate(DatabaseStatus status)
    {
        if (ReleasePolicy is not null && ReleasePolicy.NeedsApproval(status, Plan(status)))
        {
            using var database = Migrator.Lock.Acquire();
            ReleasePolicy.ApproveOrRefuse(database, Plan(database.Status));

            // The upgrade is approved. While other databases are migrated first, an earlier refusal must not stop waiting processes.
            database.Write(UpgradeRefusal.BuildDeleteAll(database));
        }

        CheckSteps(status, Plan(status));
    }

    /// <summary>Throws if one of the migrations cannot run, or if the database has evidence that one of them has run before.</summary>
    private void CheckSteps(DatabaseStatus status, IReadOnlyList<MigrationStep> steps)
    {
        Migrator.CheckFiles(status, steps);
        Migrator.RefuseReruns(steps);
    }
}

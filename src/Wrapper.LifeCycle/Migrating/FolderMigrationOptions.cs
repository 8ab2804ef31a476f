using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Releases;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Says how this process migrates a database from a migration folder. A <see cref="FolderRequirement"/> has these options only in a
/// process that migrates.
/// </summary>
/// <param name="Migrator">Acquires the migration lock and runs the migrations.</param>
/// <param name="Plan">Chooses the migrations to apply or to revert, given the current status of the database.</param>
/// <param name="ReleasePolicy">
/// Limits a run to the migrations of one application release, unless the user has allowed an automatic upgrade across several releases. It
/// is null if there is no such limit.
/// </param>
public sealed record FolderMigrationOptions(Migrator Migrator, PlanFunction Plan, ReleaseUpgradePolicy? ReleasePolicy = null)
{
    /// <summary>Returns the migrations that would run, and throws if they would be refused. This method changes nothing.</summary>
    public IReadOnlyList<PlannedMigration> Preview(DatabaseStatus status)
    {
        var steps = Plan(status);
        ReleasePolicy?.ThrowIfNotAllowed(status, steps);
        CheckSteps(status, steps);
        return steps;
    }

    /// <summary>
    /// Throws if the migrations would be refused. Unlike <see cref="Preview"/>, this method is called when dbwrap is really about to
    /// migrate. So it also runs the checks that precede an automatic upgrade across several releases. A refused upgrade is recorded in the
    /// database, so that the waiting processes can exit.
    /// </summary>
    internal void Validate(DatabaseStatus status)
    {
        if (ReleasePolicy is not null && ReleasePolicy.NeedsApproval(status, Plan(status)))
        {
            using var database = Migrator.Lock.Acquire();

            // Plan again, because another process might have migrated before this process got the lock.
            var stepsUnderLock = Plan(database.Status);
            ReleasePolicy.ApproveOrRefuse(database, stepsUnderLock);

            // The upgrade is approved, so delete any recorded refusal now. This process might migrate other databases before this one.
            // During that time, a waiting process would find the old refusal and exit.
            database.Write(UpgradeRefusal.BuildDeleteAll(database));
        }

        CheckSteps(status, Plan(status));
    }

    /// <summary>Throws if one of the migrations cannot run, or if the database has evidence that one of them has run before.</summary>
    private void CheckSteps(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        Migrator.CheckFiles(status, steps);
        Migrator.RefuseReruns(steps);
    }
}

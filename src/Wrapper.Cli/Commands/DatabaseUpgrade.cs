using Wrapper.Cli.Databases;
using Wrapper.Cli.Reports;
using Wrapper.LifeCycle.Migrating;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

/// <summary>
/// The work of <c>dbwrap upgrade</c> for one database. <see cref="PlanAndCheck"/> runs first, and the deployment then applies the
/// migrations that <see cref="Requirement"/> asks for.
/// </summary>
internal sealed class DatabaseUpgrade
{
    private readonly ReleaseTarget target;
    private readonly DatabaseComponents database;
    private readonly UpgradeChecks checks;

    public DatabaseUpgrade(ReleaseTarget target)
    {
        this.target = target;
        database = target.Database;
        checks = database.CreateUpgradeChecks(target.Catalog);
        Requirement = SchemaRequirementFactory.CreateForPlan(database, PlanSteps);
    }

    /// <summary>The requirement that the database has all migrations of the target release.</summary>
    public FolderRequirement Requirement { get; }

    /// <summary>Plans the upgrade, and refuses it if the schema has drifted, which means that someone has changed it by hand.</summary>
    public UpgradeReport PlanAndCheck(bool isDryRun)
    {
        if (isDryRun)
        {
            var status = database.ReadStatus();
            return PlanAndCheck(status);
        }

        // The check runs under the migration lock, because another process's migrations would look like drift.
        using var lockedDatabase = database.Lock.Acquire();
        var report = PlanAndCheck(lockedDatabase.Status);

        // An earlier start may have recorded that it refused to upgrade. Services that wait would fail on that record, so it is withdrawn.
        lockedDatabase.Write(UpgradeRefusal.BuildDeleteAll(lockedDatabase));
        return report;
    }

    private UpgradeReport PlanAndCheck(DatabaseStatus status)
    {
        var steps = Requirement.MigrationOptions!.Preview(status);
        var migrationNames = steps.Select(step => step.Migration.Name).ToList();
        database.Context.ReportPlan(migrationNames);

        checks.CheckBeforeUpgrade(status, steps);

        // The requirement repeats the check after the last migration, but only if there is a migration to run.
        Requirement.UpgradeChecks = steps.Count > 0 ? checks : null;
        return new UpgradeReport(target, status, steps);
    }

    private IReadOnlyList<MigrationStep> PlanSteps(DatabaseStatus status) =>
        target.Release is null ? Planner.PlanUp(status) : ReleasePlanner.PlanUp(status, target.Release);
}

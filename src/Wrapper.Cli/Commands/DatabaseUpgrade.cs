using Wrapper.Cli.Databases;
using Wrapper.Cli.Reports;
using Wrapper.LifeCycle.Migrating;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Plans and checks <c>dbwrap upgrade</c> for one database. An upgrade applies the migrations of several releases of the application at
/// once. This class applies nothing. The command calls <see cref="PlanAndCheck(bool)"/>, and then uses <see cref="Requirement"/> to
/// migrate.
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

    /// <summary>
    /// The goal of the upgrade: the database has all migrations of the target release. It includes the plan for applying them.
    /// </summary>
    public FolderRequirement Requirement { get; }

    /// <summary>Plans the upgrade. Throws if the schema has drift, which means that someone has changed the schema by hand.</summary>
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

        // An earlier `dbwrap run` might have refused this database as too old, and stored a note about that. Services that wait for the
        // migrations exit with an error when they see the note. So delete the note now.
        lockedDatabase.Write(UpgradeRefusal.BuildDeleteAll(lockedDatabase));
        return report;
    }

    private UpgradeReport PlanAndCheck(DatabaseStatus status)
    {
        // Each step is one migration that the upgrade will apply. CreateForPlan, in the constructor, always sets MigrationOptions.
        var steps = Requirement.MigrationOptions!.Preview(status);
        var migrationNames = steps.Select(step => step.Migration.Name).ToList();
        database.Context.ReportPlan(migrationNames);

        checks.CheckBeforeUpgrade(status, steps);

        // Setting this property makes the drift check run again after the last migration. Without migrations, one check is enough.
        Requirement.UpgradeChecks = steps.Count > 0 ? checks : null;
        return new UpgradeReport(target, status, steps);
    }

    private IReadOnlyList<PlannedMigration> PlanSteps(DatabaseStatus status) =>
        target.Release is null ? Planner.PlanUp(status) : ReleasePlanner.PlanUp(status, target.Release);
}

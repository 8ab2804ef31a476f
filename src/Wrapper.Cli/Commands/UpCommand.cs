using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap up</c>: applies the pending migrations and exits. Unlike <c>dbwrap run</c>, it migrates even if <c>MIGRATION_SERVICE</c>
/// says that another service is responsible for the migrations.
/// </summary>
internal static class UpCommand
{
    private static readonly Setting To = new("to", "VERSION", "Apply only this migration and those that it depends on")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("up", "Apply the pending migrations", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Waits until the database answers, applies the pending migrations, and exits. "
                + "Unlike `dbwrap run`, it migrates even if MIGRATION_SERVICE names another service.",
            Examples = ["dbwrap up", "dbwrap up --to 12 --dry-run"],
            AdditionalSettings =
            [
                To,
                OutputSettings.DryRun,
                OutputSettings.Json,
                .. MigrationSettings.ForUpCommand,
                .. EntrypointSettings.ForMigrating,
            ],
            UsedGlobalSettings =
            [
                .. GlobalSettings.ForApplyingMigrations,
                DatabaseSettings.MigrateCommand,
                DatabaseSettings.CheckCommand,
            ],
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, To, OutputSettings.DryRun, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        var runner = new MigrationPlanRunner(invocation, () => ReadRequirements(invocation));
        runner.PreviewOrExecute();
        return (int)ExitCode.Success;
    }

    /// <summary>Works out which migrations each database must have at the end.</summary>
    private static List<SchemaRequirement> ReadRequirements(Invocation invocation)
    {
        var targetVersion = invocation.Settings.GetText(To);
        if (targetVersion is not null)
        {
            return [CreateRequirementUpToVersion(invocation, targetVersion)];
        }

        var requirements = new List<SchemaRequirement>();
        foreach (var entry in DatabaseEntry.Select(invocation))
        {
            var database = SchemaRequirementFactory.CreateMigratorComponents(entry);
            requirements.Add(SchemaRequirementFactory.CreateForMigrating(database));
        }

        return requirements;
    }

    private static SchemaRequirement CreateRequirementUpToVersion(Invocation invocation, string targetVersion)
    {
        var entry = DatabaseEntry.SelectOne(invocation, To.Flag);

        // AdaptToRole makes the connection obey --create-database.
        var database = DatabaseComponents.CreateWithFolder(entry).AdaptToRole(migrates: true);

        // Refuse an unknown version now, before dbwrap waits for the database.
        _ = database.Folder.GetByVersionOrName(targetVersion);

        return SchemaRequirementFactory.CreateForMigrating(database, status => PlanUpToVersion(status, targetVersion));
    }

    private static IReadOnlyList<PlannedMigration> PlanUpToVersion(DatabaseStatus status, string targetVersion)
    {
        // Look the migration up again, because the folder might have been read a second time. That happens if the database reveals that the
        // files belong to a different migration tool.
        var targetMigration = status.Folder.GetByVersionOrName(targetVersion);
        return Planner.PlanUp(status, [targetMigration]);
    }
}

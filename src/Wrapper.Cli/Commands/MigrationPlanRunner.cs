using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Reports;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Runs and reports the migrations for <c>dbwrap up</c> and <c>dbwrap down</c>. The command supplies one "requirement" per database, which
/// says what state the database must reach. With <c>--dry-run</c>, this class only reports which migrations would run.
/// </summary>
/// <param name="readRequirements">
/// Reads the requirements. It is called only after the user's <c>--prepare</c> commands have run. Such a command might create the migration
/// folder, or the file that contains the URL.
/// </param>
internal sealed class MigrationPlanRunner(Invocation invocation, Func<IReadOnlyList<SchemaRequirement>> readRequirements)
{
    /// <summary>The required state of each database. After a real run, each item also lists the migrations that were executed.</summary>
    private IReadOnlyList<SchemaRequirement> requirements = [];

    public void PreviewOrExecute()
    {
        var isDryRun = invocation.Settings.IsOn(OutputSettings.DryRun);
        var asJson = invocation.Settings.IsOn(OutputSettings.Json);

        var plans = isDryRun ? Preview() : Execute();
        if (asJson)
        {
            PlanReport.PrintJson(invocation.Output, plans, isDryRun);
        }
        else if (isDryRun)
        {
            // A real run prints no table, because it has already logged each migration.
            PlanReport.PrintText(invocation.Output, plans);
        }
    }

    private static DatabasePlan PreviewDatabase(SchemaRequirement requirement)
    {
        var migrationOptions = (requirement as FolderRequirement)?.MigrationOptions;
        if (migrationOptions is null)
        {
            // The application's own tool migrates this database, so dbwrap has no list of migrations to show.
            throw new WrapperException(
                ExitCode.Usage,
                "--dry-run cannot tell what --migrate-command would do.",
                "Ask the application's own migrator."
            );
        }

        // A dry run changes nothing, so it ignores --create-database.
        var connector = requirement.Connector with { CreatesMissingDatabase = false };
        var status = requirement.Lock.Reader.ReadStatus(connector);
        var steps = migrationOptions.Preview(status);
        return new DatabasePlan(requirement.Connector, steps);
    }

    private static DatabasePlan GetExecutedPlan(SchemaRequirement requirement)
    {
        // With --migrate-command there is no folder, and dbwrap does not know which migrations ran.
        var executedSteps = requirement is FolderRequirement folderRequirement ? folderRequirement.ExecutedSteps : [];
        return new DatabasePlan(requirement.Connector, executedSteps);
    }

    private List<DatabasePlan> Preview() => readRequirements().Select(PreviewDatabase).ToList();

    private List<DatabasePlan> Execute()
    {
        var deployment = DeploymentFactory.CreateForMigrating(invocation, ReadAndRememberRequirements);

        // Prove() waits for the databases, runs the migrations, and reads each database again to confirm the result.
        var proof = deployment.Prove();
        BackgroundMigrationNotice.WarnAboutUnfinished(proof);
        return requirements.Select(GetExecutedPlan).ToList();
    }

    private IReadOnlyList<SchemaRequirement> ReadAndRememberRequirements()
    {
        requirements = readRequirements();
        return requirements;
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Migrating;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap upgrade</c>: migrates databases that are any number of releases behind. A release is a named set of migrations that
/// <c>dbwrap release</c> has recorded.
/// <para>
/// Every database is planned and checked before the first database is changed. A "deployment" object waits for the databases and migrates
/// them. It calls back into this class twice: first <see cref="ReadRequirements"/>, and then <see cref="CheckAndPrintPlans"/>. The fields
/// keep the state between these calls.
/// </para>
/// </summary>
internal sealed class UpgradeCommand
{
    private static readonly Setting To = new("to", "RELEASE", "Stop at this release")
    {
        DefaultDescription = "apply all migrations",
        IsFlagOnly = true,
    };

    private readonly Invocation invocation;
    private readonly bool isDryRun;
    private readonly bool asJson;

    private List<DatabaseUpgrade> upgrades = [];
    private List<UpgradeReport> reports = [];

    private UpgradeCommand(Invocation invocation)
    {
        this.invocation = invocation;
        isDryRun = invocation.Settings.IsOn(OutputSettings.DryRun);
        asJson = invocation.Settings.IsOn(OutputSettings.Json);
    }

    public static Command Definition =>
        new Command("upgrade", "Migrate a database that is several releases behind", invocation => new UpgradeCommand(invocation).Run())
        {
            Group = CommandGroup.Releases,
            Description = "Migrates a database that is any number of releases behind. You record releases with `dbwrap release`. "
                + "Before and after migrating, dbwrap checks that nobody has changed the schema by hand. Stop the application first.",
            Examples = ["dbwrap upgrade --dry-run", "dbwrap upgrade --to 4.2"],
            AdditionalSettings =
            [
                To,
                OutputSettings.DryRun,
                OutputSettings.Json,
                .. MigrationSettings.ForUpgrading,
                .. MigrationSettings.ForWaiting,
                .. EntrypointSettings.ForMigrating,
            ],
            UsedGlobalSettings = GlobalSettings.ForApplyingMigrations,
            SettingsShownFirst =
            [
                DatabaseSettings.Url,
                DatabaseSettings.Dir,
                To,
                MigrationSettings.SkipDriftCheck,
                OutputSettings.DryRun,
                OutputSettings.Json,
            ],
        };

    private int Run()
    {
        var deployment = DeploymentFactory.CreateForMigrating(invocation, ReadRequirements);
        if (isDryRun)
        {
            // This call checks that the user's extra commands, such as --seed, exist. It then calls the ReadRequirements method below,
            // which fills `upgrades`.
            deployment.ReadRequirements();
            CheckAndPrintPlans();
        }
        else
        {
            // Prove() runs the migrations, and reads each database again to confirm the result.
            var proof = deployment.Prove(beforeMigrating: CheckAndPrintPlans);
            BackgroundMigrationNotice.WarnAboutUnfinished(proof);
        }

        if (asJson)
        {
            invocation.Output.WriteJsonPerDatabase(
                reports,
                report => report.DatabaseName,
                (json, report) => report.WriteJson(json, isDryRun)
            );
        }

        return (int)ExitCode.Success;
    }

    /// <summary>Works out which migrations each database must have at the end.</summary>
    private List<FolderRequirement> ReadRequirements()
    {
        var databases = DatabaseComponents.CreateAllWithFolders(invocation);
        if (!isDryRun)
        {
            // AdaptToRole makes the connection obey --create-database. A dry run must not create a database.
            databases = databases.Select(database => database.AdaptToRole(migrates: true)).ToList();
        }

        var releaseName = invocation.Settings.GetText(To);
        var targets = ReleaseTarget.Resolve(databases, releaseName);
        upgrades = targets.Select(target => new DatabaseUpgrade(target)).ToList();
        return upgrades.Select(upgrade => upgrade.Requirement).ToList();
    }

    /// <summary>Plans and checks the upgrade of every database. A text plan is printed now, but JSON is printed only at the end.</summary>
    private void CheckAndPrintPlans()
    {
        reports = upgrades.Select(upgrade => upgrade.PlanAndCheck(isDryRun)).ToList();
        if (asJson)
        {
            return;
        }

        foreach (var report in reports)
        {
            report.Print(invocation.Output);
        }
    }
}

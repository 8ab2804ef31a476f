using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Migrating;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

internal static class UpgradeCommand
{
    private static readonly Setting To = new("to", "RELEASE", "Stop at this release (default: the end of the folder)") { FlagOnly = true };

    public static Command Definition =>
        new("upgrade", "Cross any number of releases, with a drift check before and after", Run)
        {
            Settings =
            [
                To,
                SharedSettings.DryRun,
                SharedSettings.Json,
                .. MigrationSettings.OfUpgrade,
                .. MigrationSettings.OfWaiting,
                .. EntrypointSettings.OfUp,
            ],
            Examples = ["dbwrap upgrade --dry-run", "dbwrap upgrade --to 4.2"],
        };

    private static int Run(Invocation invocation)
    {
        var (isDry, asJson) = (invocation.Settings.IsOn(SharedSettings.DryRun), invocation.Settings.IsOn(SharedSettings.Json));
        List<Part> parts = [];
        List<UpgradeReport> reports = [];
        var deployment = DeploymentFactory.ToMigrate(invocation, ReadDuties);
        if (isDry)
        {
            deployment.ReadRequirements();
            Report();
        }
        else
        {
            BackgroundMigrationNotice.Warn(deployment.Prove(beforehand: Report));
        }

        if (asJson)
        {
            invocation.Output.JsonPerDatabase(
                reports,
                report => report.Database.Context.Database,
                (json, report) => report.Write(json, isDry)
            );
        }

        return 0;

        IEnumerable<FolderRequirement> ReadDuties()
        {
            var databases = DatabaseComponents.All(invocation).Select(wiring => isDry ? wiring : wiring.InRole(migrates: true));
            parts = [.. ReleaseTarget.Resolve(databases, invocation.Settings.Text(To)).Select(choice => new Part(choice))];
            return parts.Select(part => part.Duty);
        }

        void Report()
        {
            reports = parts.ConvertAll(part => part.Prepare(isDry));
            (asJson ? [] : reports).ForEach(report => report.Print(invocation.Output));
        }
    }

    /// <summary>One database's share of the upgrade.</summary>
    private sealed class Part
    {
        private readonly ReleaseTarget choice;
        private readonly UpgradeChecks checks;

        public Part(ReleaseTarget choice)
        {
            (this.choice, checks) = (choice, choice.Wiring.UpgradeChecks(choice.Catalog));
            Duty = SchemaRequirementFactory.ToFollow(choice.Wiring, survey =>
                choice.Goal is { } release ? ReleasePlanner.Up(survey, release) : Planner.Up(survey)
            );
        }

        public FolderRequirement Duty { get; }

        public UpgradeReport Prepare(bool isDry)
        {
            using var database = isDry ? null : choice.Wiring.Lock.Open();
            var survey = database?.Status ?? choice.Wiring.Survey();
            var steps = Duty.Work!.Preview(survey);
            choice.Wiring.Context.AnnouncePlan([.. steps.Select(step => step.Migration.Name)]);
            checks.Beforehand(survey, steps);
            database?.Write(UpgradeRefusal.Withdraw(database));
            Duty.Upgrade = steps.Count > 0 ? checks : null;
            return new UpgradeReport(choice.Wiring.Connector, choice.Catalog, choice.Goal, survey, steps);
        }
    }
}

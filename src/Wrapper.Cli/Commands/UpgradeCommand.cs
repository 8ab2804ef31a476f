using Wrapper.Cli.Background;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Handover;
using Wrapper.Cli.Output;
using Wrapper.Cli.Releases;
using Wrapper.Cli.StatusPage;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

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
                ReleaseRule.NoSquash,
                .. UpgradeChecks.Settings,
                .. Gate.WaitSettings,
            ],
            Examples = ["dbwrap upgrade --dry-run", "dbwrap upgrade --to 4.2"],
        };

    private static int Run(Invocation invocation)
    {
        using var report = GateReport.Start(invocation.Context.Progress);
        var (isDry, asJson) = (invocation.Settings.IsOn(SharedSettings.DryRun), invocation.Settings.IsOn(SharedSettings.Json));
        var choices = ReleaseChoice.Resolve(
            DatabaseEntry.Select(invocation),
            entry => isDry ? Targets.Load(invocation, entry) : Targets.Load(invocation, entry).Creating(entry),
            invocation.Settings.Text(To)
        );
        var parts = choices.Select(choice => new Part(invocation, choice)).ToList();
        var services = new ServiceWait(invocation);
        using var page = isDry ? null : StatusServer.Start(invocation);
        if (!isDry)
        {
            services.Wait();
        }

        var reports = parts.ConvertAll(part => isDry ? part.Preview() : part.Prepare());
        invocation.Context.Progress.Post(activity: null);
        if (!asJson)
        {
            reports.ForEach(report => report.Print(invocation.Output));
        }

        if (!isDry)
        {
            Duty.DoAll(parts.ConvertAll(part => part.Duty));
            for (var i = 0; i < parts.Count; i++)
            {
                BackgroundNotice.Give(reports[i].Steps.Count > 0 ? parts[i].Checks.Afterwards() : reports[i].Survey, supervised: false);
            }

            invocation.Context.Progress.Post(activity: null);
        }

        if (asJson)
        {
            invocation.Output.JsonPerDatabase(reports, report => report.Choice.Target.Name, (json, report) => report.Write(json, isDry));
        }

        return 0;
    }

    /// <summary>One database's share of the upgrade.</summary>
    private sealed class Part(Invocation invocation, ReleaseChoice choice)
    {
        private readonly bool skipsSquash = choice.Entry.Settings.IsOn(ReleaseRule.NoSquash);

        public UpgradeChecks Checks { get; } = new(invocation, choice.Target, choice.Entry.Settings, choice.Catalog);

        public Duty Duty => new(choice.Target, choice.Entry.Settings) { Plan = Plan };

        public UpgradeReport Preview()
        {
            var report = Report(Connector.Inspect(choice.Target));
            Checks.Beforehand(report.Survey, report.Steps);
            return report;
        }

        public UpgradeReport Prepare()
        {
            using var database = LockedDatabase.Open(choice.Target);
            var report = Report(database.Survey);
            choice.Target.AnnouncePlan(report.Steps.Select(step => step.Migration));
            Checks.Beforehand(database, report.Steps);
            return report;
        }

        private UpgradeReport Report(Survey survey) => new(choice, survey, Duty.Preview(survey));

        private IReadOnlyList<Step> Plan(Survey survey)
        {
            survey = skipsSquash ? ReleasePlanner.WithoutShortcut(survey) : survey;
            return choice.Goal is { } release ? ReleasePlanner.Up(survey, release) : Planner.Up(survey);
        }
    }
}

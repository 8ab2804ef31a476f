using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Handover;
using Wrapper.Cli.Output;
using Wrapper.Cli.Releases;
using Wrapper.Migrations.Planning;

namespace Wrapper.Cli.Commands;

internal static class UpCommand
{
    private static readonly Setting To = new("to", "VERSION", "Apply only this version and what it depends on") { FlagOnly = true };

    public static Command Definition =>
        new("up", "Apply the pending migrations, whatever the role", Run)
        {
            Settings = [To, SharedSettings.DryRun, SharedSettings.Json, .. Gate.WaitSettings, .. ReleaseRule.Settings],
            Examples = ["dbwrap up", "dbwrap up --to 12 --dry-run"],
        };

    private static int Run(Invocation invocation)
    {
        using var report = GateReport.Start(invocation.Context.Progress);
        List<Duty> duties = invocation.Settings.Text(To) is { } version
            ? [UpTo(invocation, version)]
            : [.. DatabaseEntry.Select(invocation).Select(entry => Duty.ToMigrate(invocation, entry))];
        return PlanReport.PreviewOrRun(invocation, duties);
    }

    private static Duty UpTo(Invocation invocation, string version)
    {
        var entry = DatabaseEntry.SelectOne(invocation, To.Flag);
        var target = Targets.Load(invocation, entry).Creating(entry);
        target.Folder.Require(version);
        return new Duty(target, entry.Settings)
        {
            Plan = ReleaseRule.Plan(entry.Settings, survey => Planner.Up(survey, [survey.Folder.Require(version)])),
        };
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Commands;

internal static class UpCommand
{
    private static readonly Setting To = new("to", "VERSION", "Apply only this version and what it depends on") { FlagOnly = true };

    public static Command Definition =>
        new("up", "Apply the pending migrations, whatever the role", Run)
        {
            Settings = [To, SharedSettings.DryRun, SharedSettings.Json, .. GateSettings.OfUp, .. ScriptSettings.OfUp],
            Examples = ["dbwrap up", "dbwrap up --to 12 --dry-run"],
        };

    /// <summary>Does the duties or, under <c>--dry-run</c>, says what that would take.</summary>
    public static int PreviewOrDo(Invocation invocation, Func<IReadOnlyList<Duty>> read)
    {
        var (isDry, asJson) = (invocation.Settings.IsOn(SharedSettings.DryRun), invocation.Settings.IsOn(SharedSettings.Json));
        IReadOnlyList<Duty> duties = isDry ? read() : [];
        if (!isDry)
        {
            BackgroundWork.Warn(Deployments.ToMigrate(invocation, () => duties = read()).Prove());
        }

        var plans = duties.Select(duty => (duty.Connector, isDry ? Preview(duty) : (duty as FolderDuty)?.Done ?? []));
        PlanReport.Print(invocation.Output, [.. plans], isDry, asJson);
        return 0;
    }

    private static int Run(Invocation invocation) =>
        PreviewOrDo(
            invocation,
            () =>
                invocation.Settings.Text(To) is { } version
                    ? [UpTo(invocation, version)]
                    : [.. DatabaseEntry.Select(invocation).Select(entry => Duties.ToMigrate(Duties.ForMigrator(entry)))]
        );

    private static Duty UpTo(Invocation invocation, string version)
    {
        var wiring = Wiring.WithFolder(DatabaseEntry.SelectOne(invocation, To.Flag)).InRole(migrates: true);
        wiring.Folder.Require(version);
        return Duties.ToMigrate(wiring, survey => Planner.Up(survey, [survey.Folder.Require(version)]));
    }

    private static IReadOnlyList<Step> Preview(Duty duty) =>
        duty is FolderDuty { Work: { } work }
            ? work.Preview(duty.Lock.Reader.Survey(duty.Connector with { CreatesDatabase = false }))
            : throw new WrapperException(
                ExitCode.Usage,
                "--dry-run cannot tell what --migrate-command would do.",
                "Ask the application's own migrator."
            );
}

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
            Settings = [To, SharedSettings.DryRun, SharedSettings.Json, .. MigrationSettings.OfUp, .. EntrypointSettings.OfUp],
            Examples = ["dbwrap up", "dbwrap up --to 12 --dry-run"],
        };

    /// <summary>Does the duties or, under <c>--dry-run</c>, says what that would take.</summary>
    public static int PreviewOrDo(Invocation invocation, Func<IReadOnlyList<SchemaRequirement>> read)
    {
        var (isDry, asJson) = (invocation.Settings.IsOn(SharedSettings.DryRun), invocation.Settings.IsOn(SharedSettings.Json));
        IReadOnlyList<SchemaRequirement> duties = isDry ? read() : [];
        if (!isDry)
        {
            BackgroundMigrationNotice.Warn(DeploymentFactory.ToMigrate(invocation, () => duties = read()).Prove());
        }

        var plans = duties.Select(duty => (duty.Connector, isDry ? Preview(duty) : (duty as FolderRequirement)?.Done ?? []));
        PlanReport.Print(invocation.Output, [.. plans], isDry, asJson);
        return 0;
    }

    private static int Run(Invocation invocation) =>
        PreviewOrDo(
            invocation,
            () =>
                invocation.Settings.Text(To) is { } version
                    ? [UpTo(invocation, version)]
                    : [.. DatabaseEntry.Select(invocation).Select(entry => SchemaRequirementFactory.ToMigrate(SchemaRequirementFactory.ForMigrator(entry)))]
        );

    private static SchemaRequirement UpTo(Invocation invocation, string version)
    {
        var wiring = DatabaseComponents.WithFolder(DatabaseEntry.SelectOne(invocation, To.Flag)).InRole(migrates: true);
        wiring.Folder.Require(version);
        return SchemaRequirementFactory.ToMigrate(wiring, survey => Planner.Up(survey, [survey.Folder.Require(version)]));
    }

    private static IReadOnlyList<MigrationStep> Preview(SchemaRequirement duty) =>
        duty is FolderRequirement { Work: { } work }
            ? work.Preview(duty.Lock.Reader.ReadStatus(duty.Connector with { CreatesDatabase = false }))
            : throw new WrapperException(
                ExitCode.Usage,
                "--dry-run cannot tell what --migrate-command would do.",
                "Ask the application's own migrator."
            );
}

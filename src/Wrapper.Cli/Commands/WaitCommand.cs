using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Commands;

internal static class WaitCommand
{
    private static readonly Setting Schema = new("schema", null, "Also wait until the migrations are applied") { FlagOnly = true };

    public static Command Definition =>
        new("wait", "Wait for the database, and change nothing", Run)
        {
            Settings = [Schema, .. MigrationSettings.OfWaiting, EntrypointSettings.Prepare],
            Examples = ["dbwrap wait --wait-timeout 2m", "dbwrap wait --schema", "dbwrap wait --wait-for tcp://cache:6379"],
        };

    private static int Run(Invocation invocation)
    {
        BackgroundMigrationNotice.Warn(DeploymentFactory.Of(invocation, () => ReadDuties(invocation), [StepPoints.Prepare]).Prove());
        return 0;
    }

    private static IEnumerable<SchemaRequirement> ReadDuties(Invocation invocation)
    {
        var forSchema = invocation.Settings.IsOn(Schema) || invocation.Settings.FromFlag(DatabaseSettings.Require) is not null;
        var entries = DatabaseEntry.Select(invocation);
        var onlyServices = !forSchema && entries is [{ Database: null }] && invocation.Settings.List(MigrationSettings.WaitFor).Count > 0;
        return onlyServices ? [] : entries.Select(entry => forSchema ? SchemaRequirementFactory.ToWait(SchemaRequirementFactory.ForWaiter(entry)) : Reach(entry));
    }

    /// <summary>With <c>--create-database</c>, waiting for a database that nobody else is named to create means creating it.</summary>
    private static SchemaRequirement Reach(DatabaseEntry entry)
    {
        var named = entry.Settings.Text(DatabaseSettings.MigrationService);
        var wiring = DatabaseComponents.WithoutFolder(entry).InRole(migrates: named is null || named == entry.Invocation.Context.Service);
        return new SchemaRequirement(wiring.Lock, wiring.Waiting);
    }
}

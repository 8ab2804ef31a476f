using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Handover;

namespace Wrapper.Cli.Commands;

internal static class WaitCommand
{
    private static readonly Setting Schema = new("schema", null, "Also wait until the migrations are applied") { FlagOnly = true };

    public static Command Definition =>
        new("wait", "Wait for the database, and change nothing", Run)
        {
            Settings = [Schema, .. Gate.WaitSettings],
            Examples = ["dbwrap wait --wait-timeout 2m", "dbwrap wait --schema", "dbwrap wait --wait-for tcp://cache:6379"],
        };

    private static int Run(Invocation invocation)
    {
        using var report = GateReport.Start(invocation.Context.Progress);
        var forSchema = invocation.Settings.IsOn(Schema);
        var entries = DatabaseEntry.Select(invocation);
        var onlyServices = !forSchema && entries is [{ Database: null }] && !new ServiceWait(invocation).IsEmpty;
        List<Duty> duties = onlyServices
            ? []
            : [.. entries.Select(entry => forSchema ? Duty.ToWait(invocation, entry) : Reach(invocation, entry))];
        new Gate(invocation, duties).Pass(supervised: false);
        return 0;
    }

    /// <summary>With <c>--create-database</c>, waiting for a database that nobody else is named to create means creating it.</summary>
    private static Duty Reach(Invocation invocation, DatabaseEntry entry) =>
        Duty.ToReach(invocation, entry) is var duty && duty.Target.MigrationService is { } named && named != invocation.Context.Service
            ? duty
            : duty with
            {
                Target = duty.Target with { IsMigrator = true },
            };
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Commands;

internal static class BaselineCommand
{
    private static readonly Setting Version = new("version", "VERSION", "The last migration that the database already has")
    {
        FlagOnly = true,
    };

    public static Command Definition =>
        new("baseline", "Record migrations as applied without running them", Run)
        {
            Settings = [Version],
            Examples = ["dbwrap baseline --version 42"],
        };

    private static int Run(Invocation invocation)
    {
        var version = invocation.Settings.Required(Version);
        var wiring = DatabaseComponents.WithFolder(DatabaseEntry.SelectOne(invocation, "`dbwrap baseline`"));
        var last = wiring.Folder.Require(version);
        var recorded = HistoryEditor.Baseline(wiring.Lock, version);
        invocation.Output.Line($"Recorded {MessageText.Count(recorded.Count, "migration")} as applied, up to {last.Name}; nothing was run.");
        return 0;
    }
}

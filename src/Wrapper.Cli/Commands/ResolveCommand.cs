using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Commands;

internal static class ResolveCommand
{
    private static readonly Setting As = new("as", "applied|pending", "What the history should say") { FlagOnly = true };

    public static Command Definition =>
        new("resolve", "Settle a half-run migration, or accept an edited file", Run)
        {
            Arguments = ["VERSION"],
            Settings = [As],
            Examples = ["dbwrap resolve 12 --as applied", "dbwrap resolve 12 --as pending"],
        };

    private static int Run(Invocation invocation)
    {
        invocation.Settings.Required(As);
        var asApplied = invocation.Settings.Choice(As, "applied", "pending") == "applied";
        var wiring = DatabaseComponents.WithFolder(DatabaseEntry.SelectOne(invocation, "`dbwrap resolve`"));
        var outcome = HistoryEditor.Resolve(wiring.Lock, invocation.Arguments[0], asApplied);
        invocation.Output.Line(outcome);
        return 0;
    }
}

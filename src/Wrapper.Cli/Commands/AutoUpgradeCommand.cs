using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

internal static class AutoUpgradeCommand
{
    public static Command Definition =>
        new("auto-upgrade", "Store in the database whether `up` and `run` may cross several releases", Run)
        {
            Arguments = ["on|off"],
            Examples = ["dbwrap auto-upgrade on"],
        };

    private static int Run(Invocation invocation)
    {
        var word = invocation.Arguments[0];
        if (word is not ("on" or "off"))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"Auto-upgrade cannot be '{word}'.",
                "Write `dbwrap auto-upgrade on` or `dbwrap auto-upgrade off`."
            );
        }

        foreach (var wiring in DatabaseComponents.All(invocation))
        {
            AutoUpgradeSetting.Store(wiring.Lock, word == "on");
            invocation.Output.Line($"Auto-upgrade is {word} in {wiring.Connector.Heading}.");
        }

        return 0;
    }
}

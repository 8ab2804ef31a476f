using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap auto-upgrade on|off</c>: stores a switch in each database. The switch matters for a database that is more than one release of
/// the application behind. If the switch is on, <c>run</c> and <c>up</c> migrate such a database. If it is off, they refuse, and an
/// operator has to run <c>dbwrap upgrade</c>.
/// </summary>
internal static class AutoUpgradeCommand
{
    public static Command Definition =>
        new Command("auto-upgrade", "Choose whether `run` and `up` can upgrade by several releases", Run)
        {
            Group = CommandGroup.Releases,
            Description = "Stores a choice in the database: whether `dbwrap run` and `dbwrap up` are allowed to migrate the database "
                + "when it is more than one release behind. By default they refuse. "
                + "This matters only if you record releases with `dbwrap release`.",
            Examples = ["dbwrap auto-upgrade on"],
            ArgumentNames = ["on|off"],
            UsedGlobalSettings = GlobalSettings.ForWritingHistory,
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir],
        };

    private static int Run(Invocation invocation)
    {
        var onOrOff = invocation.Arguments[0];
        if (onOrOff is not ("on" or "off"))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"Auto-upgrade cannot be '{onOrOff}'.",
                "Write `dbwrap auto-upgrade on` or `dbwrap auto-upgrade off`."
            );
        }

        var shouldBeOn = onOrOff == "on";
        foreach (var database in DatabaseComponents.CreateAllWithFolders(invocation))
        {
            AutoUpgradeSetting.Store(database.Lock, shouldBeOn);
            invocation.Output.WriteLine($"Auto-upgrade is {onOrOff} in {database.Connector.DisplayName}.");
        }

        return (int)ExitCode.Success;
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap resolve VERSION --as applied|pending</c>: records one migration as applied or as pending, without running its SQL. The command
/// changes the history, which is the table of applied migrations. An operator uses it after repairing a migration that stopped halfway. It
/// also accepts an edit to a file that is already applied.
/// </summary>
internal static class ResolveCommand
{
    private static readonly Setting As = new("as", "applied|pending", "What the history should say") { IsFlagOnly = true };

    public static Command Definition =>
        new Command("resolve", "Mark one migration as applied or pending, after a repair by hand", Run)
        {
            Group = CommandGroup.Repairing,
            Description = "Records one migration as applied or as pending, without running it. Use it after you have finished or undone "
                + "a migration that stopped halfway. `--as applied` also accepts a harmless edit to a file that is already applied.",
            Examples = ["dbwrap resolve 12 --as applied", "dbwrap resolve 12 --as pending"],
            ArgumentNames = ["VERSION"],
            AdditionalSettings = [As],
            UsedGlobalSettings = GlobalSettings.ForWritingHistory,
            SettingsShownFirst = [As, DatabaseSettings.Url, DatabaseSettings.Dir],
        };

    private static int Run(Invocation invocation)
    {
        var version = invocation.Arguments[0];
        var shouldBeApplied = ReadShouldBeApplied(invocation.Settings);

        // SelectOne throws if there are several databases. The text is the command's name for that error.
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap resolve`");
        var database = DatabaseComponents.CreateWithFolder(entry);

        var resultMessage = HistoryEditor.Resolve(database.Lock, version, shouldBeApplied);

        invocation.Output.WriteLine(resultMessage);
        return (int)ExitCode.Success;
    }

    private static bool ReadShouldBeApplied(Settings settings)
    {
        // This call throws if --as is missing.
        _ = settings.GetRequiredText(As);
        return settings.GetChoice(As, "applied", "pending") == "applied";
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap baseline --version N</c>: records migration N and the migrations before it as applied, without running them.
/// It is for a database whose tables existed before the project began to use dbwrap.
/// </summary>
internal static class BaselineCommand
{
    private static readonly Setting Version = new("version", "VERSION", "The last migration that the database already has")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("baseline", "Record migrations as applied without running them", Run)
        {
            Group = CommandGroup.Repairing,
            Description = "Records a migration and all migrations before it as applied, without running them. "
                + "Use it once, for a database that already has these tables but no record of its migrations.",
            Examples = ["dbwrap baseline --version 42"],
            AdditionalSettings = [Version],
            UsedGlobalSettings = GlobalSettings.ForWritingHistory,
            SettingsShownFirst = [Version, DatabaseSettings.Url, DatabaseSettings.Dir],
        };

    private static int Run(Invocation invocation)
    {
        var version = invocation.Settings.GetRequiredText(Version);
        var entry = DatabaseEntry.SelectOne(invocation, "`dbwrap baseline`");
        var database = DatabaseComponents.CreateWithFolder(entry);
        var lastMigration = database.Folder.GetByVersionOrName(version);

        var recordedMigrations = HistoryEditor.Baseline(database.Lock, version);

        var migrationCount = MessageText.Count(recordedMigrations.Count, "migration");
        invocation.Output.WriteLine($"Recorded {migrationCount} as applied, up to {lastMigration.Name}; nothing was run.");
        return (int)ExitCode.Success;
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap status</c>: compares each database's table of applied migrations with its migration folder, and prints the state of every
/// migration.
/// </summary>
internal static class StatusCommand
{
    private static readonly Setting Check = new("check", ValueName: null, "Exit with 1 if the database is not up to date")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("status", "Show which migrations are applied, pending or failed", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Lists every migration with its state, such as applied, pending or failed. It changes nothing.",
            Examples = ["dbwrap status", "dbwrap status --check --json"],
            AdditionalSettings = [Check, OutputSettings.Json],
            UsedGlobalSettings = GlobalSettings.ForReadingDatabase,
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, Check, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        var reports = new List<MigrationStatusReport>();
        foreach (var database in DatabaseComponents.CreateAllWithFolders(invocation))
        {
            var status = database.ReadStatus();
            reports.Add(new MigrationStatusReport(database, status, invocation.Logging.Secrets));
        }

        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJsonPerDatabase(reports, report => report.DatabaseName, (json, report) => report.WriteJson(json));
        }
        else
        {
            foreach (var report in reports)
            {
                report.Print(invocation.Output);
            }
        }

        var hasCheckFailed = invocation.Settings.IsOn(Check) && reports.Exists(report => !report.IsReady);
        return hasCheckFailed ? (int)ExitCode.CheckFailed : (int)ExitCode.Success;
    }
}

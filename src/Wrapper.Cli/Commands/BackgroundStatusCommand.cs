using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap background status</c>: shows the state, the progress and any error of each background migration.
/// A background migration changes many rows in small batches while the application is running.
/// </summary>
internal static class BackgroundStatusCommand
{
    private static readonly Setting Check = new("check", ValueName: null, "Exit with 1 if a background migration is unfinished")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("background status", "Show the progress of the background migrations", Run)
        {
            Group = CommandGroup.Background,
            Description = "Lists each background migration with its state, its progress and any error. "
                + "A background migration changes many rows in small batches while the application is running.",
            Examples = ["dbwrap background status", "dbwrap background status --check --json"],
            AdditionalSettings = [Check, OutputSettings.Json],
            UsedGlobalSettings = [.. GlobalSettings.ForReadingDatabase, DatabaseSettings.DdlLockTimeout],
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, Check, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        // The settings and folders of all databases are checked before the first database is opened.
        var entries = DatabaseEntry.ExceptExternallyMigrated(DatabaseEntry.Select(invocation));
        var databases = entries.Select(DatabaseComponents.CreateWithFolder).ToList();
        var results = databases.Select(ReadDatabase).ToList();

        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJsonPerDatabase(results, result => result.Database.Name, WriteResult);
        }
        else
        {
            foreach (var result in results)
            {
                PrintResult(invocation.Output, result);
            }
        }

        var allMigrations = results.SelectMany(result => result.Migrations);
        var hasUnfinishedMigration = allMigrations.Any(migration => migration.State != BackgroundState.Finished);
        var hasCheckFailed = invocation.Settings.IsOn(Check) && hasUnfinishedMigration;
        return hasCheckFailed ? (int)ExitCode.CheckFailed : (int)ExitCode.Success;
    }

    private static DatabaseResult ReadDatabase(DatabaseComponents database)
    {
        var migrations = database.Connector.Read(connection => ReadAndMeasureMigrations(database, connection));
        return new DatabaseResult(database, migrations);
    }

    /// <summary>Reads the recorded state of each background migration, and runs its progress query to get a fresh percentage.</summary>
    private static List<BackgroundMigrationStatus> ReadAndMeasureMigrations(DatabaseComponents database, IConnection connection)
    {
        // The state of the background migrations is in the journal, which is dbwrap's table of attempts to change the database.
        var databaseStatus = database.Reader.ReadStatus(connection, wholeJournal: true);

        var measuredMigrations = new List<BackgroundMigrationStatus>();
        foreach (var migration in BackgroundMigrationStatus.ListAll(databaseStatus))
        {
            var measuredMigration = migration.WithMeasuredProgress(connection, database.Context.Log, database.ApplyOptions.DdlLockTimeout);
            measuredMigrations.Add(measuredMigration);
        }

        return measuredMigrations;
    }

    private static void WriteResult(Utf8JsonWriter json, DatabaseResult result)
    {
        var secretMasker = result.Database.Context.Secrets;
        json.WriteObjectArray("migrations", result.Migrations, status => WriteMigration(json, status, secretMasker));
    }

    private static void WriteMigration(Utf8JsonWriter json, BackgroundMigrationStatus status, SecretMasker secretMasker)
    {
        json.WriteString("version", status.Migration.Version);
        json.WriteString("name", status.Migration.Name);
        BackgroundReport.WriteFields(json, status, secretMasker);
    }

    private static void PrintResult(Stdout output, DatabaseResult result)
    {
        var stateLabels = result.Migrations.Select(status => status.Label);
        var summary = result.Migrations.Count > 0 ? ReportText.CountLabels(stateLabels) : "no background migrations";
        output.WriteLine($"{result.Database.Connector.DisplayName}: {summary}");

        var secretMasker = result.Database.Context.Secrets;
        output.IndentedTable(result.Migrations.Select(status => FormatRow(status, secretMasker)));
    }

    private static string[] FormatRow(BackgroundMigrationStatus status, SecretMasker secretMasker)
    {
        var problem = ReportText.GetFirstLine(BackgroundReport.FindProblem(status));
        var maskedProblem = secretMasker.Mask(problem);
        return [status.Label, status.Migration.Version, status.Migration.Name, status.PercentText, status.RowsChangedText, maskedProblem];
    }

    /// <summary>A database and the status of each of its background migrations.</summary>
    private sealed record DatabaseResult(DatabaseComponents Database, List<BackgroundMigrationStatus> Migrations);
}

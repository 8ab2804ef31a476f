using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap history</c>: prints the journal. The journal is the table <c>dbwrap_log</c>, in which dbwrap records every attempt to
/// change the database, including the attempts that failed.
/// </summary>
internal static class HistoryCommand
{
    public static Command Definition =>
        new Command("history", "Show every attempt to migrate, including failures", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Lists every attempt that dbwrap has recorded in the database: when and where it ran, how long it took, "
                + "and the error if it failed. It works even if the migration folder is missing.",
            Examples = ["dbwrap history", "dbwrap history --json"],
            AdditionalSettings = [OutputSettings.Json],
            UsedGlobalSettings =
            [
                .. GlobalSettings.ForReadingDatabase,
                DatabaseSettings.MigrateCommand,
                DatabaseSettings.CheckCommand,
            ],
            SettingsShownFirst = [DatabaseSettings.Url, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        // The settings of all databases are checked before the first database is opened.
        var databases = DatabaseEntry.Select(invocation).Select(LoadDatabase).ToList();
        var journals = databases.Select(ReadJournal).ToList();

        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJsonPerDatabase(journals, journal => journal.Database.Name, WriteJournal);
        }
        else
        {
            foreach (var journal in journals)
            {
                PrintJournal(invocation.Output, journal);
            }
        }

        return (int)ExitCode.Success;
    }

    private static DatabaseComponents LoadDatabase(DatabaseEntry entry)
    {
        // Either setting shows that the application's own tool migrates this database, so there is no migration folder.
        var usesExternalMigrator = entry.HasSetting(DatabaseSettings.MigrateCommand) || entry.HasSetting(DatabaseSettings.CheckCommand);
        if (usesExternalMigrator)
        {
            return DatabaseComponents.CreateForExternalMigrator(entry);
        }

        // The folder is optional, because the journal is needed most when the folder is broken or gone.
        return DatabaseComponents.CreateWithFolderIfReadable(entry);
    }

    private static DatabaseJournal ReadJournal(DatabaseComponents database)
    {
        var state = database.Connector.Read(connection => database.Reader.Read(connection, wholeJournal: true));

        // A database without a journal table has no attempts.
        var entries = state.Journal.GetValueOr([]);

        var attempts = new List<JournalEntry>();
        foreach (var entry in entries)
        {
            // These rows are not attempts. They are temporary markers of unfinished work: a first installation, or the user's commands that
            // follow a migration.
            if (entry.Action is JournalAction.FirstInstall or JournalAction.PendingSteps)
            {
                continue;
            }

            var maskedError = entry.Error is null ? null : database.Context.Secrets.Mask(entry.Error);
            attempts.Add(entry with { Error = maskedError });
        }

        return new DatabaseJournal(database, attempts);
    }

    private static void PrintJournal(Stdout output, DatabaseJournal journal)
    {
        output.WriteLine($"{journal.Database.Connector.DisplayName}: {MessageText.Count(journal.Attempts.Count, "attempt")}");
        output.IndentedTable(journal.Attempts.Select(FormatRow));
    }

    private static string[] FormatRow(JournalEntry attempt)
    {
        var startedAt = MessageText.Timestamp(attempt.StartedAt);
        var action = $"{attempt.Action} {FormatDirection(attempt)}";

        // A non-atomic attempt did not run as one transaction, so a failure can have left some of its changes behind.
        var outcome = attempt.IsAtomic ? attempt.Outcome : $"{attempt.Outcome} (non-atomic)";
        var duration = MessageText.Duration(TimeSpan.FromMilliseconds(attempt.DurationMs));
        var host = attempt.Host ?? "";
        var serviceAndHost = attempt.ServiceName is null ? host : $"{attempt.ServiceName}@{host}";
        var error = ReportText.GetFirstLine(attempt.Error);
        return [startedAt, action, attempt.Name, outcome, duration, serviceAndHost, error];
    }

    private static void WriteJournal(Utf8JsonWriter json, DatabaseJournal journal) =>
        json.WriteObjectArray("attempts", journal.Attempts, attempt => WriteAttempt(json, attempt));

    private static void WriteAttempt(Utf8JsonWriter json, JournalEntry attempt)
    {
        json.WriteNumber("id", attempt.Id);
        json.WriteString("started_at", MessageText.Timestamp(attempt.StartedAt));
        json.WriteString("action", attempt.Action);
        json.WriteString("direction", FormatDirection(attempt));
        json.WriteString("version", attempt.Version);
        json.WriteString("name", attempt.Name);
        json.WriteString("outcome", attempt.Outcome);
        json.WriteString("error", attempt.Error);
        json.WriteNumber("duration_ms", attempt.DurationMs);
        json.WriteString("host", attempt.Host);
        json.WriteString("service", attempt.ServiceName);
        json.WriteString("checksum", attempt.Checksum);
        json.WriteBoolean("atomic", attempt.IsAtomic);
    }

    private static string FormatDirection(JournalEntry attempt) => attempt.Direction == Direction.Up ? "up" : "down";

    /// <summary>A database and the attempts in its journal, with secrets masked in their errors.</summary>
    private sealed record DatabaseJournal(DatabaseComponents Database, List<JournalEntry> Attempts);
}

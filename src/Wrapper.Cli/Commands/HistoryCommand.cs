using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

internal static class HistoryCommand
{
    public static Command Definition =>
        new("history", "Show every attempt that the journal holds", Run)
        {
            Settings = [SharedSettings.Json],
            Examples = ["dbwrap history", "dbwrap history --json"],
        };

    private static int Run(Invocation invocation)
    {
        var journals = DatabaseEntry
            .Select(invocation)
            .Select(Load)
            .ToList()
            .ConvertAll(wiring => (Wiring: wiring, Entries: Read(wiring)));
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                journals,
                journal => journal.Wiring.Name,
                (json, journal) => json.WriteObjects("attempts", journal.Entries, entry => Write(json, entry))
            );
            return 0;
        }

        foreach (var (wiring, entries) in journals)
        {
            invocation.Output.Line($"{wiring.Connector.Heading}: {MessageText.Count(entries.Count, "attempt")}");
            invocation.Output.Table(
                entries.Select(entry =>
                    new[]
                    {
                        "",
                        MessageText.Timestamp(entry.StartedAt),
                        $"{entry.Action} {DirectionOf(entry)}",
                        entry.Name,
                        entry.Outcome + (entry.Atomic ? "" : " (non-atomic)"),
                        MessageText.Duration(TimeSpan.FromMilliseconds(entry.DurationMs)),
                        entry.Service is null ? entry.Host ?? "" : $"{entry.Service}@{entry.Host}",
                        entry.Error?.Split('\n')[0] ?? "",
                    }
                )
            );
        }

        return 0;
    }

    /// <summary>The audit trail matters most when the folder is broken or gone.</summary>
    private static DatabaseComponents Load(DatabaseEntry entry) =>
        entry.Settings.FindFirst(DatabaseSettings.MigrateCommand, DatabaseSettings.CheckCommand) is null
            ? DatabaseComponents.WithFolderIfAny(entry)
            : DatabaseComponents.ForCommands(entry);

    private static List<JournalEntry> Read(DatabaseComponents wiring) =>
        [
            .. wiring
                .Connector.Read(connection => wiring.Reader.Read(connection, wholeJournal: true))
                .Journal.Or([])
                .Where(entry => entry.Action is not (JournalAction.Install or JournalAction.Owed))
                .Select(entry => entry.Error is { } error ? entry with { Error = wiring.Context.Secrets.Apply(error) } : entry),
        ];

    private static string DirectionOf(JournalEntry entry) => entry.Direction == Direction.Up ? "up" : "down";

    private static void Write(Utf8JsonWriter json, JournalEntry entry)
    {
        json.WriteNumber("id", entry.Id);
        json.WriteString("started_at", MessageText.Timestamp(entry.StartedAt));
        json.WriteString("action", entry.Action);
        json.WriteString("direction", DirectionOf(entry));
        json.WriteString("version", entry.Version);
        json.WriteString("name", entry.Name);
        json.WriteString("outcome", entry.Outcome);
        json.WriteString("error", entry.Error);
        json.WriteNumber("duration_ms", entry.DurationMs);
        json.WriteString("host", entry.Host);
        json.WriteString("service", entry.Service);
        json.WriteString("checksum", entry.Checksum);
        json.WriteBoolean("atomic", entry.Atomic);
    }
}

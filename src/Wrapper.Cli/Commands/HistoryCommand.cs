using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Programs;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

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
            .Select(entry => Load(invocation, entry))
            .ToList()
            .ConvertAll(target => (Target: target, Entries: Read(target, invocation.Logging.Redaction)));
        invocation.Context.Progress.Post(activity: null);
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                journals,
                journal => journal.Target.Name,
                (json, journal) => json.WriteObjects("attempts", journal.Entries, entry => Write(json, entry))
            );
            return 0;
        }

        foreach (var (target, entries) in journals)
        {
            invocation.Output.Line($"{PlanReport.Heading(target)}: {Wording.Count(entries.Count, "attempt")}");
            invocation.Output.Table(
                entries.Select(entry =>
                    new[]
                    {
                        "",
                        Wording.Timestamp(entry.StartedAt),
                        $"{entry.Action} {DirectionOf(entry)}",
                        entry.Name,
                        entry.Outcome + (entry.Atomic ? "" : " (non-atomic)"),
                        Wording.Duration(TimeSpan.FromMilliseconds(entry.DurationMs)),
                        entry.Service is null ? entry.Host ?? "" : $"{entry.Service}@{entry.Host}",
                        entry.Error?.Split('\n')[0] ?? "",
                    }
                )
            );
        }

        return 0;
    }

    /// <summary>The audit trail matters most when the folder is broken or gone.</summary>
    private static Target Load(Invocation invocation, DatabaseEntry entry)
    {
        if (entry.Settings.FindFirst(DatabaseSettings.MigrateCommand, DatabaseSettings.CheckCommand) is not null)
        {
            return CommandJournal.Locate(Targets.WithoutFolder(invocation, entry));
        }

        try
        {
            return Targets.Load(invocation, entry);
        }
        catch (WrapperException)
        {
            return Targets.WithoutFolder(invocation, entry);
        }
    }

    private static List<JournalEntry> Read(Target target, Redaction redaction) =>
        [
            .. Connector
                .Read(target, connection => StateReader.Read(connection, target, wholeJournal: true))
                .Journal.Where(entry => entry.Action != JournalAction.Install)
                .Select(entry => entry.Error is { } error ? entry with { Error = redaction.Apply(error) } : entry),
        ];

    private static string DirectionOf(JournalEntry entry) => entry.Direction == Direction.Up ? "up" : "down";

    private static void Write(Utf8JsonWriter json, JournalEntry entry)
    {
        json.WriteNumber("id", entry.Id);
        json.WriteString("started_at", Wording.Timestamp(entry.StartedAt));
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

using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Commands;

internal static class StatusCommand
{
    private static readonly Setting Check = new("check", null, "Exit 1 unless the application could start without migrating")
    {
        FlagOnly = true,
    };

    public static Command Definition =>
        new("status", "Show what is applied, pending or failed", Run)
        {
            Settings = [Check, SharedSettings.Json],
            Examples = ["dbwrap status", "dbwrap status --check --json"],
        };

    private static int Run(Invocation invocation)
    {
        var results = DatabaseComponents.All(invocation).ConvertAll(wiring => (Wiring: wiring, Survey: wiring.Survey()));
        var redaction = invocation.Logging.Redaction;
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Wiring.Name,
                (json, result) => Write(json, result.Survey, redaction)
            );
        }
        else
        {
            results.ForEach(result => Print(invocation.Output, result.Wiring.Connector.Heading, result.Survey, redaction));
        }

        return invocation.Settings.IsOn(Check) && !results.TrueForAll(result => IsReady(result.Survey)) ? (int)ExitCode.Found : 0;
    }

    private static bool IsReady(DatabaseStatus survey) => survey.IsCurrent && !HistoryValidator.Mismatches(survey).Any();

    private static string? AppliedAt(MigrationStatus standing) =>
        new Row([standing.Row?.AppliedAt]).Time(0) is { } time ? MessageText.Timestamp(time) : standing.Row?.AppliedAt;

    private static Dictionary<string, BackgroundMigrationStatus> Unfinished(DatabaseStatus survey) =>
        BackgroundMigrationStatus
            .Of(survey)
            .Where(standing => standing.State != BackgroundState.Finished)
            .ToDictionary(standing => standing.Migration.Version);

    private static void Print(Stdout output, string heading, DatabaseStatus survey, SecretMasker redaction)
    {
        var standings = MigrationStatus.Of(survey);
        var counts = standings
            .OrderBy(standing => standing.State)
            .CountBy(standing => standing.Label)
            .Select(count => $"{count.Value} {count.Key}");
        output.Line($"{heading}, {survey.Folder.Format.Name} format: {string.Join(", ", counts)}");
        ReleaseStatus.Print(output, survey);
        var background = Unfinished(survey);
        output.Table(
            standings.Select(standing => new[] { "", standing.Label, standing.Version, standing.Name, redaction.Apply(Remark(standing)) })
        );

        string Remark(MigrationStatus standing) =>
            background.GetValueOrDefault(standing.Version) is { } unfinished
                ? BackgroundReport.Line(unfinished)
                : AppliedAt(standing) ?? standing.Error?.Split('\n')[0] ?? "";
    }

    private static void Write(Utf8JsonWriter json, DatabaseStatus survey, SecretMasker redaction)
    {
        json.WriteString("format", survey.Folder.Format.Name);
        json.WriteBoolean("current", IsReady(survey));
        ReleaseStatus.Write(json, survey);
        var background = Unfinished(survey);
        json.WriteObjects("migrations", MigrationStatus.Of(survey), standing =>
        {
            var unfinished = background.GetValueOrDefault(standing.Version);
            json.WriteString("version", standing.Version);
            json.WriteString("name", standing.Name);
            json.WriteString("state", standing.Label);
            json.WriteString("applied_at", AppliedAt(standing));
            json.WriteOptionalNumber("execution_time_ms", standing.Row?.DurationMs);
            json.WriteString(
                "error",
                (unfinished is null ? standing.Error : unfinished.Entry?.Error) is { } error ? redaction.Apply(error) : null
            );
            if (unfinished is not null)
            {
                json.WriteStartObject("background");
                BackgroundReport.Write(json, unfinished, redaction);
                json.WriteEndObject();
            }
        });
    }
}

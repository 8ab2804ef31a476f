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
        var results = Wiring.All(invocation).ConvertAll(wiring => (Wiring: wiring, Survey: wiring.Survey()));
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

    private static bool IsReady(Survey survey) => survey.IsCurrent && !Fitness.Mismatches(survey).Any();

    private static string? AppliedAt(Standing standing) =>
        new Row([standing.Row?.AppliedAt]).Time(0) is { } time ? Wording.Timestamp(time) : standing.Row?.AppliedAt;

    private static Dictionary<string, BackgroundStanding> Unfinished(Survey survey) =>
        BackgroundStanding
            .Of(survey)
            .Where(standing => standing.State != BackgroundState.Finished)
            .ToDictionary(standing => standing.Migration.Version);

    private static void Print(Stdout output, string heading, Survey survey, Redaction redaction)
    {
        var standings = Standing.Of(survey);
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

        string Remark(Standing standing) =>
            background.GetValueOrDefault(standing.Version) is { } unfinished
                ? BackgroundReport.Line(unfinished)
                : AppliedAt(standing) ?? standing.Error?.Split('\n')[0] ?? "";
    }

    private static void Write(Utf8JsonWriter json, Survey survey, Redaction redaction)
    {
        json.WriteString("format", survey.Folder.Format.Name);
        json.WriteBoolean("current", IsReady(survey));
        ReleaseStatus.Write(json, survey);
        var background = Unfinished(survey);
        json.WriteObjects("migrations", Standing.Of(survey), standing =>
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

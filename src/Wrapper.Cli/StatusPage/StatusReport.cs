using System.Buffers;
using System.Text;
using System.Text.Json;
using Stopwatch = System.Diagnostics.Stopwatch;

namespace Wrapper.Cli.StatusPage;

/// <summary>All that leaves the process through the status port. This is the one place that decides what is a detail.</summary>
internal sealed class StatusReport(ProgressBoard board, SecretMasker redaction, RecentWarnings warnings, bool withDetails)
{
    private const int FormatVersion = 1;

    private readonly long startedAt = Stopwatch.GetTimestamp();

    /// <summary>The writer's default encoder escapes angle brackets, so the text is safe inside a script element too.</summary>
    public string ToJson()
    {
        var (activity, findings, buffer) = (board.Current, board.Findings, new ArrayBufferWriter<byte>());
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteNumber("dbwrap_status", FormatVersion);
            json.WriteString("phase", JsonNamingPolicy.SnakeCaseLower.ConvertName(activity?.Phase.ToString() ?? "Preparing"));
            json.WriteNumber("elapsed_ms", (long)Stopwatch.GetElapsedTime(startedAt).TotalMilliseconds);
            WriteActivity(json, activity);
            WritePlans(json);
            json.WriteNumber("drift_count", findings.Count);
            if (withDetails)
            {
                json.WriteStartObject("details");
                json.WriteString("activity", activity?.Detail is { } detail ? redaction.Apply(detail) : null);
                WriteTexts(json, "drift", findings);
                WriteTexts(json, "warnings", warnings.Messages);
                json.WriteEndObject();
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private void WriteActivity(Utf8JsonWriter json, Activity? activity)
    {
        if (activity is null)
        {
            json.WriteNull("activity");
            return;
        }

        json.WriteStartObject("activity");
        json.WriteString("text", redaction.Apply(activity.Text));
        json.WriteString("database", activity.Database);
        json.WriteNumber("elapsed_ms", (long)activity.Elapsed.TotalMilliseconds);
        if (activity.Fraction is { } fraction && double.IsFinite(fraction))
        {
            json.WriteNumber("fraction", Math.Round(Math.Clamp(fraction, 0, 1), 4));
        }
        else
        {
            json.WriteNull("fraction");
        }

        json.WriteEndObject();
    }

    private void WritePlans(Utf8JsonWriter json)
    {
        json.WriteStartArray("databases");
        foreach (var plan in board.Plans)
        {
            json.WriteStartObject();
            json.WriteString("name", plan.Database);
            json.WriteNumber("done", plan.Done);
            WriteTexts(json, "steps", plan.Steps);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private void WriteTexts(Utf8JsonWriter json, string name, IEnumerable<string> texts)
    {
        json.WriteStartArray(name);
        foreach (var text in texts)
        {
            json.WriteStringValue(redaction.Apply(text));
        }

        json.WriteEndArray();
    }
}

using System.Buffers;
using System.Text;
using System.Text.Json;
using Stopwatch = System.Diagnostics.Stopwatch;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// Builds the JSON that describes dbwrap's progress. The status server sends it as <c>/status.json</c>, and embeds it in the page.
/// <code>
/// {"dbwrap_status":1, "phase":"migrating", "elapsed_ms":24527,
///  "activity":{"text":"Applying 002_index.sql, 2 of 2", "database":"shop", "elapsed_ms":24267, "fraction":null},
///  "databases":[{"name":"shop", "done":1, "steps":["001_orders.sql", "002_index.sql"]}], "drift_count":0}
/// </code>
/// The status server has no login, and sends no other data than this JSON. So this class alone decides what a visitor sees.
/// </summary>
/// <param name="includesDetails">
/// Whether <c>--status-details</c> is on. Only then does the report contain SQL, error messages and the drift. Drift is the list of
/// differences between the real schema and the expected schema.
/// </param>
internal sealed class StatusReport(ProgressBoard board, SecretMasker secrets, RecentWarnings warnings, bool includesDetails)
{
    private const int FormatVersion = 1;
    private const int FractionDigits = 4;

    private readonly long startTimestamp = Stopwatch.GetTimestamp();

    /// <summary>Returns the current report. Angle brackets are escaped, so the text is safe inside an HTML script element too.</summary>
    public string ToJson()
    {
        // Another thread updates the board, so a value that is used twice is read only once.
        var activity = board.CurrentActivity;
        var driftFindings = board.DriftFindings;
        var phase = activity?.Phase ?? Phase.Preparing;

        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            // The application might use the same port later. The page's script looks for "dbwrap_status" to check that dbwrap is still
            // answering.
            json.WriteStartObject();
            json.WriteNumber("dbwrap_status", FormatVersion);
            json.WriteString("phase", JsonNamingPolicy.SnakeCaseLower.ConvertName(phase.ToString()));
            json.WriteNumber("elapsed_ms", (long)Stopwatch.GetElapsedTime(startTimestamp).TotalMilliseconds);
            WriteActivity(json, activity);
            WriteDatabases(json);
            json.WriteNumber("drift_count", driftFindings.Count);
            if (includesDetails)
            {
                WriteDetails(json, activity, driftFindings);
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    private void WriteActivity(Utf8JsonWriter json, ProgressActivity? activity)
    {
        if (activity is null)
        {
            json.WriteNull("activity");
            return;
        }

        json.WriteStartObject("activity");
        json.WriteString("text", secrets.Mask(activity.Text));
        json.WriteString("database", activity.DatabaseName);
        json.WriteNumber("elapsed_ms", (long)activity.Elapsed.TotalMilliseconds);
        WriteFraction(json, activity.FractionDone);
        json.WriteEndObject();
    }

    /// <summary>
    /// Writes the finished part of the work as a number from 0 to 1, or null. The input can be out of range, because it might come from a
    /// query that the user wrote.
    /// </summary>
    private static void WriteFraction(Utf8JsonWriter json, double? fraction)
    {
        if (fraction is null || !double.IsFinite(fraction.Value))
        {
            json.WriteNull("fraction");
            return;
        }

        var clampedFraction = Math.Clamp(fraction.Value, 0, 1);
        json.WriteNumber("fraction", Math.Round(clampedFraction, FractionDigits));
    }

    private void WriteDatabases(Utf8JsonWriter json)
    {
        json.WriteStartArray("databases");
        foreach (var plan in board.Plans)
        {
            json.WriteStartObject();
            json.WriteString("name", plan.DatabaseName);
            json.WriteNumber("done", plan.FinishedCount);
            WriteMaskedArray(json, "steps", plan.MigrationNames);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private void WriteDetails(Utf8JsonWriter json, ProgressActivity? activity, IReadOnlyList<string> driftFindings)
    {
        var activityDetail = activity?.Detail;
        json.WriteStartObject("details");
        json.WriteString("activity", activityDetail is null ? null : secrets.Mask(activityDetail));
        WriteMaskedArray(json, "drift", driftFindings);
        WriteMaskedArray(json, "warnings", warnings.Messages);
        json.WriteEndObject();
    }

    /// <summary>Writes an array of strings, with the secrets in each string masked.</summary>
    private void WriteMaskedArray(Utf8JsonWriter json, string propertyName, IEnumerable<string> texts)
    {
        json.WriteStartArray(propertyName);
        foreach (var text in texts)
        {
            json.WriteStringValue(secrets.Mask(text));
        }

        json.WriteEndArray();
    }
}

using System.Text.Json;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Reports;

/// <summary>How a background migration's standing reads, wherever it is shown.</summary>
internal static class BackgroundReport
{
    /// <summary>The summary, and the first line of what is in the way.</summary>
    public static string Line(BackgroundMigrationStatus standing) =>
        Obstacle(standing) is { } obstacle ? $"{standing.Summary}: {obstacle.Split('\n')[0]}" : standing.Summary;

    public static string? Obstacle(BackgroundMigrationStatus standing) =>
        standing.Awaited.Count > 0
            ? $"needs {MessageText.List(standing.Awaited.Select(migration => migration.Name), limit: 3)}"
            : standing.Entry?.Error ?? (standing.Tally.Warning is { } warning ? $"may never end: {warning}" : null);

    public static void Write(Utf8JsonWriter json, BackgroundMigrationStatus standing, SecretMasker redaction)
    {
        json.WriteString("state", standing.Label);
        if (standing.Fraction is { } fraction)
        {
            json.WriteNumber("progress", fraction);
        }
        else
        {
            json.WriteNull("progress");
        }

        json.WriteNumber("rows_changed", standing.Tally.Rows);
        json.WriteNumber("batches", standing.Batches);
        json.WriteString("runner", standing.Tally.IsClaimed ? standing.Tally.Runner : null);
        json.WriteString("warning", standing.Tally.Warning);
        json.WriteString("error", standing.Entry?.Error is { } error ? redaction.Apply(error) : null);
    }
}

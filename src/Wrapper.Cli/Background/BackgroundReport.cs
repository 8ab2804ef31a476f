using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Background;

namespace Wrapper.Cli.Background;

/// <summary>How a background migration's standing reads, wherever it is shown.</summary>
internal static class BackgroundReport
{
    /// <summary>Such as "paused, 42%, 42,000 rows changed".</summary>
    public static string Summary(BackgroundStanding standing) =>
        string.Join(", ", new[] { standing.Label, Percent(standing), Rows(standing) }.Where(part => part.Length > 0));

    /// <summary>The summary, and the first line of what is in the way.</summary>
    public static string Line(BackgroundStanding standing) =>
        Obstacle(standing) is { } obstacle ? $"{Summary(standing)}: {obstacle.Split('\n')[0]}" : Summary(standing);

    // Rounded down, so that 100% is not said too early; the nudge keeps 0.29 from reading as 28%.
    public static string Percent(BackgroundStanding standing) => standing.Fraction is { } done ? $"{(int)((done * 100) + 1e-9)}%" : "";

    public static string Rows(BackgroundStanding standing) =>
        standing.Entry is null ? "" : $"{Wording.Count(standing.Tally.Rows, "row")} changed";

    public static string? Obstacle(BackgroundStanding standing) =>
        standing.Awaited.Count > 0
            ? $"needs {Wording.List(standing.Awaited.Select(migration => migration.Name), limit: 3)}"
            : standing.Entry?.Error ?? (standing.Tally.Warning is { } warning ? $"may never end: {warning}" : null);

    public static void Write(Utf8JsonWriter json, BackgroundStanding standing, Redaction redaction)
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

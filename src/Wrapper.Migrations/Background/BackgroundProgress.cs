using System.Globalization;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Background;

/// <summary>
/// The progress of a background migration. Each batch stores this record as text in the <c>detail</c> column of the journal (the
/// <c>dbwrap_log</c> table). A later format can add keys, but must not change the existing keys. For example:
/// <code>
/// format=1
/// rows=38000
/// progress=0.38
/// runner=web-1/16470/30ce3c8f
/// until=2025-01-31T12:00:01.250Z
/// pause_ms=50
/// warning=
/// </code>
/// </summary>
/// <remarks>
/// The "runner" is the process that runs the batches. The values <c>runner</c> and <c>until</c> together are a "claim": they ask other
/// processes to wait until that time. The claim is only an optimization. The migration lock prevents two batches from running at once.
/// </remarks>
public sealed record BackgroundProgress
{
    private const int FormatVersion = 1;

    /// <summary>How many rows all batches together have changed.</summary>
    public long Rows { get; init; }

    /// <summary>The last result of the migration's progress query, from 0 to 1. The value is null if there was no result.</summary>
    public double? Fraction { get; init; }

    /// <summary>Identifies the process that ran the last batch. The value is null if that process has finished or given up.</summary>
    public string? Runner { get; init; }

    /// <summary>The time by which the runner will have run its next batch. After that time, other processes can take over.</summary>
    public DateTimeOffset? ClaimedUntil { get; init; }

    /// <summary>The runner's pause between two batches, which is included in <see cref="ClaimedUntil"/>.</summary>
    public TimeSpan Pause { get; init; }

    /// <summary>The reason to suspect that the batches will never end, or null if there is no such suspicion.</summary>
    public string? Warning { get; init; }

    /// <summary>Whether a process still claims to be running the migration.</summary>
    public bool IsClaimed => ClaimedUntil > DateTimeOffset.UtcNow;

    /// <summary>Reads the text of a journal row's <c>detail</c> column. A value that is missing or invalid gets its default.</summary>
    public static BackgroundProgress Parse(string? detail)
    {
        var lines = (detail ?? "").Split('\n');
        var hasFraction = double.TryParse(FindValue(lines, "progress"), CultureInfo.InvariantCulture, out var fraction);
        return new BackgroundProgress
        {
            Rows = ParseNumber(FindValue(lines, "rows")),
            Fraction = hasFraction ? fraction : null,
            Runner = FindValue(lines, "runner"),
            ClaimedUntil = ParseTime(FindValue(lines, "until")),
            Pause = TimeSpan.FromMilliseconds(ParseNumber(FindValue(lines, "pause_ms"))),
            Warning = FindValue(lines, "warning"),
        };
    }

    /// <summary>Writes the text for the journal's <c>detail</c> column.</summary>
    public override string ToString()
    {
        var claimedUntil = ClaimedUntil is null ? "" : MessageText.Timestamp(ClaimedUntil.Value);
        return string.Create(
            CultureInfo.InvariantCulture,
            $"""
            format={FormatVersion}
            rows={Rows}
            progress={Fraction}
            runner={Runner}
            until={claimedUntil}
            pause_ms={(long)Pause.TotalMilliseconds}
            warning={Warning}
            """
        );
    }

    /// <summary>Converts a fraction to a percentage. The result is rounded down, so that unfinished work never shows 100%.</summary>
    internal static int ToWholePercent(double fraction)
    {
        // In floating point, 0.29 * 100 is slightly less than 29.
        const double Tolerance = 1e-9;
        return (int)((fraction * 100) + Tolerance);
    }

    /// <summary>Returns true if another process has claimed the migration, so that the asking process must wait.</summary>
    /// <param name="askingRunner">Identifies the process that wants to run a batch.</param>
    /// <param name="askingRunnerPause">That process's pause between two batches.</param>
    internal bool IsClaimedByAnotherRunner(string askingRunner, TimeSpan askingRunnerPause)
    {
        // The operator might have restarted the migration with a shorter pause in order to speed it up. If the claim includes a pause of
        // 60s and the asking process pauses for only 1s, the last 59s of the claim are ignored.
        var ignoredPartOfClaim = Pause > askingRunnerPause ? Pause - askingRunnerPause : TimeSpan.Zero;
        return Runner != askingRunner && ClaimedUntil > DateTimeOffset.UtcNow + ignoredPartOfClaim;
    }

    /// <summary>Finds the value on the first line with a key. The result is null if the key is missing or the value is empty.</summary>
    private static string? FindValue(string[] lines, string key)
    {
        foreach (var line in lines)
        {
            var keyAndValue = line.Split('=', 2);
            if (keyAndValue[0] == key)
            {
                var hasValue = keyAndValue.Length == 2 && keyAndValue[1].Length > 0;
                return hasValue ? keyAndValue[1] : null;
            }
        }

        return null;
    }

    // Row is a row of a query result. A row with one column (index 0) is created here only to reuse its parsing methods.
    private static long ParseNumber(string? text) => new Row([text]).Number(0);

    private static DateTimeOffset? ParseTime(string? text) => new Row([text]).Time(0);
}

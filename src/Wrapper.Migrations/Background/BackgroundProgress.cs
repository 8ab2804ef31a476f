using System.Globalization;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Background;

/// <summary>
/// The journal's <c>detail</c> for a background migration: a <c>key=value</c> on each line. A later format only adds keys.
/// </summary>
public sealed record BackgroundProgress
{
    private const int FormatVersion = 1;

    /// <summary>How many rows its batches have changed.</summary>
    public long Rows { get; init; }

    /// <summary>What the progress query last said.</summary>
    public double? Fraction { get; init; }

    /// <summary>The process that ran the last batch.</summary>
    public string? Runner { get; init; }

    /// <summary>
    /// By then that process will have run another, or is taken for dead. It spreads the load; the migration lock does the excluding.
    /// </summary>
    public DateTimeOffset? ClaimedUntil { get; init; }

    /// <summary>How much of that claim is the process's own pause between batches.</summary>
    public TimeSpan Pause { get; init; }

    /// <summary>Why it looks as if it would never end.</summary>
    public string? Warning { get; init; }

    public bool IsClaimed => ClaimedUntil > DateTimeOffset.UtcNow;

    /// <summary>A runner need not sit out a longer pause than its own: the operator may have restarted it to go faster.</summary>
    public bool KeepsOut(string runner, TimeSpan pause) =>
        Runner != runner && ClaimedUntil > DateTimeOffset.UtcNow + (Pause > pause ? Pause - pause : TimeSpan.Zero);

    public static BackgroundProgress Parse(string? detail)
    {
        var pairs = (detail ?? "").Split('\n').Select(line => line.Split('=', 2)).ToList();
        return new BackgroundProgress
        {
            Rows = new Row([Value("rows")]).Number(0),
            Fraction = double.TryParse(Value("progress"), CultureInfo.InvariantCulture, out var fraction) ? fraction : null,
            Runner = Value("runner"),
            ClaimedUntil = new Row([Value("until")]).Time(0),
            Pause = TimeSpan.FromMilliseconds(new Row([Value("pause_ms")]).Number(0)),
            Warning = Value("warning"),
        };

        string? Value(string key) => pairs.Find(pair => pair[0] == key) is [_, { Length: > 0 } value] ? value : null;
    }

    public override string ToString() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"""
            format={FormatVersion}
            rows={Rows}
            progress={Fraction}
            runner={Runner}
            until={(ClaimedUntil is { } until ? MessageText.Timestamp(until) : null)}
            pause_ms={(long)Pause.TotalMilliseconds}
            warning={Warning}
            """
        );
}

using System.Diagnostics;

namespace Wrapper.Migrations.Progress;

/// <summary>
/// Describes what dbwrap is doing at this moment, such as "Waiting for the database". The working thread posts an activity on the
/// <see cref="ProgressBoard"/>, and the terminal, systemd and the status page display it.
/// </summary>
/// <param name="Text">One line for a person. Anyone can see the line, so it must contain no SQL, no error text and no secret.</param>
public sealed record ProgressActivity(Phase Phase, string Text)
{
    /// <summary>The name that the database has in the settings, or null if the work is not about a database.</summary>
    public string? DatabaseName { get; init; }

    /// <summary>The SQL that is running, or the last error. This text might be sensitive, so it is not shown to everyone.</summary>
    public string? Detail { get; init; }

    /// <summary>How much of this activity is done, from 0 to 1. It is null if the amount is not known.</summary>
    public double? FractionDone { get; init; }

    /// <summary>When the activity began, as a <see cref="Stopwatch"/> timestamp.</summary>
    public long StartedAt { get; init; } = Stopwatch.GetTimestamp();

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(StartedAt);
}

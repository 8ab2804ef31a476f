using System.Diagnostics;
using Serilog.Events;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>
/// Computes the pauses and the timeout of a retry loop, with exponential backoff and jitter. After each failed attempt, the loop checks
/// <see cref="HasTimedOut"/> and then calls <see cref="Pause"/>. The clock starts when the object is created.
/// </summary>
/// <param name="limit">How long the loop is allowed to go on. Zero means that there is no limit.</param>
/// <param name="firstPause">The pause after the first attempt. Each later pause is twice as long as the pause before.</param>
/// <param name="longestPause">The length at which the pauses stop doubling.</param>
public sealed class RetryBackoff(RunContext context, TimeSpan limit, TimeSpan firstPause, TimeSpan longestPause)
{
    private const int FirstAttemptLoggedAsInfo = 4;
    private const int FirstAttemptLoggedAsWarning = 8;

    /// <summary>Keeps the power of two from growing without bound in a long wait.</summary>
    private const int MaxDoublings = 30;

    private static readonly TimeSpan TimeBetweenWarnings = TimeSpan.FromSeconds(5);

    private long startedAt = Stopwatch.GetTimestamp();
    private TimeSpan elapsedAtLastWarning;

    /// <summary>The number of the current attempt, counted from 1.</summary>
    public int Attempt { get; private set; } = 1;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(startedAt);

    /// <summary>The time until the limit. It is <see cref="TimeSpan.MaxValue"/> if there is no limit.</summary>
    public TimeSpan TimeLeft => limit == TimeSpan.Zero ? TimeSpan.MaxValue : limit - Elapsed;

    public bool HasTimedOut => TimeLeft <= TimeSpan.Zero;

    /// <summary>
    /// Subtracts the time since a given moment from <see cref="Elapsed"/>. Use this method if that time was spent on something with a
    /// separate limit.
    /// </summary>
    /// <param name="since">The moment, as a <see cref="Stopwatch"/> timestamp.</param>
    public void ExcludeTimeSince(long since)
    {
        var excludedTicks = Stopwatch.GetTimestamp() - since;
        startedAt += excludedTicks;
    }

    /// <summary>
    /// Chooses the level at which to log the current attempt, so that a short wait is quiet and a long wait is noticed. The first
    /// attempts are debug messages, the next attempts are information, and after that there is one warning every few seconds.
    /// </summary>
    public LogEventLevel ChooseLogLevel()
    {
        if (Attempt < FirstAttemptLoggedAsInfo)
        {
            return LogEventLevel.Debug;
        }

        if (Attempt < FirstAttemptLoggedAsWarning)
        {
            return LogEventLevel.Information;
        }

        var hasWarnedRecently = Attempt > FirstAttemptLoggedAsWarning && Elapsed - elapsedAtLastWarning < TimeBetweenWarnings;
        if (hasWarnedRecently)
        {
            return LogEventLevel.Debug;
        }

        elapsedAtLastWarning = Elapsed;
        return LogEventLevel.Warning;
    }

    /// <summary>Sleeps until the next attempt is due, but never past the time limit.</summary>
    /// <param name="atLeast">A lower bound for the pause. The jitter is applied afterwards, and can shorten the pause by half.</param>
    public void Pause(TimeSpan atLeast = default)
    {
        var doublings = Math.Min(Attempt - 1, MaxDoublings);
        var doubledTicks = firstPause.Ticks * Math.Pow(2, doublings);
        var backoffTicks = (long)Math.Min(doubledTicks, longestPause.Ticks);
        var fullPause = TimeSpan.FromTicks(Math.Max(backoffTicks, atLeast.Ticks));

        // A random factor from 0.5 to 1 keeps processes that started together from retrying together.
        var jitterFactor = 0.5 + (Random.Shared.NextDouble() / 2);
        var pause = fullPause * jitterFactor;
        var ticksToSleep = Math.Clamp(TimeLeft.Ticks, 0, pause.Ticks);

        Attempt++;
        context.Sleep(TimeSpan.FromTicks(ticksToSleep));
    }
}

using System.Diagnostics;
using Serilog.Events;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations.Waiting;

/// <summary>Retries against a clock, with pauses that double and are never quite the same in two processes.</summary>
/// <param name="limit">Zero is for ever.</param>
public sealed class RetryBackoff(RunContext context, TimeSpan limit, TimeSpan firstPause, TimeSpan longestPause)
{
    private const int FirstWarning = 8;
    private static readonly TimeSpan WarningInterval = TimeSpan.FromSeconds(5);

    private long startedAt = Stopwatch.GetTimestamp();
    private TimeSpan warnedAt;

    /// <summary>Counts from 1.</summary>
    public int Attempt { get; private set; } = 1;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(startedAt);

    public TimeSpan TimeLeft => limit == TimeSpan.Zero ? TimeSpan.MaxValue : limit - Elapsed;

    public bool HasTimedOut => TimeLeft <= TimeSpan.Zero;

    /// <summary>The time since then went into something else, which has a limit of its own.</summary>
    public void Discount(long since) => startedAt += Stopwatch.GetTimestamp() - since;

    /// <summary>Debug for attempts 1 to 3, info up to 7, then a warning every few seconds.</summary>
    public LogEventLevel NextLogLevel()
    {
        if (Attempt < FirstWarning)
        {
            return Attempt <= 3 ? LogEventLevel.Debug : LogEventLevel.Information;
        }

        if (Attempt > FirstWarning && Elapsed - warnedAt < WarningInterval)
        {
            return LogEventLevel.Debug;
        }

        warnedAt = Elapsed;
        return LogEventLevel.Warning;
    }

    /// <param name="atLeast">Before the jitter, which takes up to half of a pause away.</param>
    public void Pause(TimeSpan atLeast = default)
    {
        var backoff = (long)Math.Min(longestPause.Ticks, firstPause.Ticks * Math.Pow(2, Math.Min(Attempt - 1, 30)));
        var atMost = TimeSpan.FromTicks(Math.Max(backoff, atLeast.Ticks));
        Attempt++;
        var pause = atMost * (0.5 + (Random.Shared.NextDouble() / 2));
        context.Sleep(TimeSpan.FromTicks(Math.Clamp(TimeLeft.Ticks, 0, pause.Ticks)));
    }
}

using System.Diagnostics;
using Wrapper.LifeCycle.Programs;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Runs the user's <c>--check-command</c>, which exits with 0 if the schema is current. This class remembers the answer for <see
/// cref="ExternalMigratorRequirement"/>, and decides when to repeat a failed check.
/// </summary>
/// <remarks>
/// One check might start a whole web framework, so the checks become rarer as the wait goes on. The pause after a check is a quarter of
/// the time waited so far, up to five seconds. But the pause is always at least three times as long as the check took, even if that is more
/// than five seconds.
/// </remarks>
/// <param name="command">The check command, or null if the user has set none. Without a command, the check never passes.</param>
internal sealed class CheckCommandPoller(ExternalCommand? command, RunContext context)
{
    private static readonly TimeSpan LongestOrdinaryPause = TimeSpan.FromSeconds(5);

    private readonly Stopwatch sinceFirstCheck = new();
    private TimeSpan nextCheckAt;

    public bool HasCommand => command is not null;

    /// <summary>Whether <see cref="Run"/> has been called at least once.</summary>
    public bool HasRun => sinceFirstCheck.IsRunning;

    /// <summary>The reason why the latest check did not pass, or null if it passed.</summary>
    public string? FailureReason { get; private set; } = "it has not run";

    public bool HasPassed => FailureReason is null;

    /// <summary>Whether the latest check failed, and the pause after that check is over.</summary>
    public bool IsRetryDue => !HasPassed && sinceFirstCheck.Elapsed >= nextCheckAt;

    /// <summary>Runs the check command now, and updates <see cref="FailureReason"/>.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the lock is not held.</param>
    public void Run(IConnection? lockConnection)
    {
        // Starting a stopwatch that is already running has no effect.
        sinceFirstCheck.Start();

        var startedAt = sinceFirstCheck.Elapsed;
        if (command is not null)
        {
            FailureReason = command.RunAsCheck(context, lockConnection);
        }

        var endedAt = sinceFirstCheck.Elapsed;
        nextCheckAt = endedAt + ChoosePause(timeWaited: endedAt, checkDuration: endedAt - startedAt);
    }

    /// <summary>Ends the current pause, because the schema has just changed.</summary>
    public void SkipPause() => nextCheckAt = TimeSpan.Zero;

    private static TimeSpan ChoosePause(TimeSpan timeWaited, TimeSpan checkDuration)
    {
        var ordinaryPauseTicks = Math.Min(timeWaited.Ticks / 4, LongestOrdinaryPause.Ticks);
        var slowCheckPauseTicks = 3 * checkDuration.Ticks;
        return TimeSpan.FromTicks(Math.Max(ordinaryPauseTicks, slowCheckPauseTicks));
    }
}

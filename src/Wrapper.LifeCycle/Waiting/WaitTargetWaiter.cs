using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>
/// Waits for the services that <c>--wait-for</c> names, such as a cache or a message queue. This happens before dbwrap checks the
/// application's database.
/// </summary>
/// <param name="timeout">How long to wait for each single target (<c>--wait-timeout</c>). Zero means no limit.</param>
public sealed class WaitTargetWaiter(IReadOnlyList<WaitTarget> targets, TimeSpan timeout)
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    /// <summary>Waits for one target after the other, until all have been found ready.</summary>
    /// <exception cref="WrapperException">A target was not ready within the timeout.</exception>
    public void WaitForAll(RunContext context)
    {
        foreach (var target in targets)
        {
            WaitFor(target, context);
        }
    }

    private void WaitFor(WaitTarget target, RunContext context)
    {
        var backoff = new RetryBackoff(context, timeout, FirstPause, LongestPause);
        while (true)
        {
            var problem = target.Probe(context.StopToken);
            if (problem is null)
            {
                return;
            }

            if (backoff.HasTimedOut)
            {
                throw new WrapperException(
                    ExitCode.Unavailable,
                    $"{target.Name} did not answer within {MessageText.Duration(timeout)}: {problem}",
                    "Check that it is running and that --wait-for is right, or raise --wait-timeout."
                );
            }

            if (backoff.Attempt == 1)
            {
                AnnounceWait(target, problem, context);
            }

            backoff.Pause();
        }
    }

    private static void AnnounceWait(WaitTarget target, string problem, RunContext context)
    {
        var detail = $"{target.Name}: {problem}";
        var activity = new ProgressActivity(Phase.WaitingForService, "Waiting for another service") { Detail = detail };
        context.Progress.Post(activity);
        context.Log.Information("Waiting for {Service}: {Reason}", target.Name, problem);
    }
}

using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>Waits for what an application needs beside its database.</summary>
/// <param name="timeout">For each of them.</param>
public sealed class WaitTargetWaiter(IReadOnlyList<WaitTarget> services, TimeSpan timeout)
{
    public void Wait(RunContext context)
    {
        foreach (var (name, probe) in services)
        {
            var patience = new RetryBackoff(context, timeout, TimeSpan.FromMilliseconds(25), TimeSpan.FromSeconds(1));
            while (probe(context.Stop) is { } problem)
            {
                if (patience.HasTimedOut)
                {
                    throw new WrapperException(
                        ExitCode.Unavailable,
                        $"{name} did not answer within {MessageText.Duration(timeout)}: {problem}",
                        "Check that it is running and that --wait-for is right, or raise --wait-timeout."
                    );
                }

                if (patience.Attempt == 1)
                {
                    context.Progress.Post(
                        new Activity(Phase.WaitingForService, "Waiting for another service") { Detail = $"{name}: {problem}" }
                    );
                    context.Log.Information("Waiting for {Service}: {Reason}", name, problem);
                }

                patience.Pause();
            }
        }
    }
}

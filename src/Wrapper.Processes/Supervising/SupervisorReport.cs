using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Supervising;

/// <summary>Tells systemd what the supervisor's state means for the service.</summary>
internal sealed class SupervisorReport(Notifier notifier)
{
    private string? status;
    private bool ready,
        stopping;

    public TimeSpan? WakeAt { get; private set; }

    public void Follow(State state, TimeSpan now)
    {
        var (text, isStopping) = (Describe(state), state.Leaving || state.Stage == Stage.Done);
        if (text == status && isStopping == stopping && !(now >= WakeAt))
        {
            return;
        }

        var inTransition = !state.WasUp || isStopping;
        var failing = state is { Stage: Stage.Running, FailedProbes: > 0 };
        notifier.Send(
            state.WasUp && !ready ? "READY=1" : null,
            isStopping && !stopping ? "STOPPING=1" : null,
            text != status ? Notifier.Status(text) : null,
            inTransition ? Notifier.ExtendTimeout : null,
            notifier.WatchdogBeat is not null && !failing ? Notifier.Alive : null
        );
        (status, ready, stopping) = (text, state.WasUp, isStopping);
        WakeAt = now + (inTransition ? notifier.Beat : notifier.WatchdogBeat);
    }

    private static string Describe(State state) =>
        state.Stage switch
        {
            Stage.Gate => "Checking the database before a restart",
            Stage.Starting => "Starting the application",
            Stage.Running => state.FailedProbes == 0 ? "Running" : "Running, but the health check fails",
            Stage.Backoff => $"Waiting before restart {state.Restarts}",
            Stage.Done => $"Ended with code {state.ExitCode}",
            _ => "Stopping the application",
        };
}

using Serilog.Events;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Builds the transition into each <see cref="SupervisorStage"/> for the <see cref="SupervisorStateMachine"/>. A transition sets or clears
/// timers, and names the action that the supervisor performs. The callers decide when a stage is entered. The methods change nothing
/// themselves: each returns a <see cref="Transition"/>, which contains the next state and the actions. The "main process" is the
/// application or, before a restart, the command that checks the database.
/// </summary>
/// <param name="now">The time since the supervisor started.</param>
internal readonly struct StageTransitions(SupervisorPolicy policy, TimeSpan now)
{
    /// <summary>
    /// How long the supervisor waits for processes to end after SIGKILL.
    /// There has to be a limit, because a process survives if it is stuck in the kernel, or if the supervisor is not allowed to signal it.
    /// </summary>
    public static readonly TimeSpan KillTimeout = TimeSpan.FromSeconds(5);

    /// <summary>Starts the application with a fresh state. Only the two arguments are kept from the application's earlier runs.</summary>
    public Transition EnterStarting(int restartCount, bool hasEverStarted)
    {
        var startTimeout = policy.Health?.StartTimeout ?? TimeSpan.Zero;
        var nextState = new SupervisorState(SupervisorStage.Starting)
        {
            StartedAt = now,
            Deadline = GetDeadline(startTimeout),
            RestartCount = restartCount,
            HasEverStarted = hasEverStarted,
        };
        return new Transition(nextState, new SupervisorAction.StartApplication());
    }

    /// <summary>Marks the application as started, and plans the next health check if the policy has health checks.</summary>
    public Transition EnterRunning(SupervisorState state)
    {
        var nextState = state with
        {
            Stage = SupervisorStage.Running,
            StartedAt = now,
            HasEverStarted = true,
            Deadline = null,
            NextHealthCheckAt = policy.Health is null ? null : now + policy.Health.Interval,
        };
        return new Transition(nextState);
    }

    /// <summary>Sends a stop signal to the main process, and starts the stop timeout.</summary>
    public Transition EnterStopping(SupervisorState state, Signal stopSignal)
    {
        var nextState = state with { Stage = SupervisorStage.Stopping, Deadline = GetStopDeadline(), NextHealthCheckAt = null };
        return new Transition(nextState, new SupervisorAction.RequestStop(stopSignal));
    }

    /// <summary>Sends SIGTERM to the processes that remain after the main process has ended.</summary>
    /// <param name="deadline">When to kill the processes that are still there. Null waits for ever.</param>
    public static Transition EnterCleaningUp(SupervisorState state, TimeSpan? deadline)
    {
        var nextState = state with { Stage = SupervisorStage.CleaningUp, Deadline = deadline, NextHealthCheckAt = null };
        return new Transition(nextState, new SupervisorAction.SignalAll(Signal.Terminate));
    }

    /// <summary>Sends SIGKILL to all processes.</summary>
    public Transition EnterKilling(SupervisorState state)
    {
        var nextState = state with { Stage = SupervisorStage.Killing, Deadline = now + KillTimeout, NextHealthCheckAt = null };
        return new Transition(nextState, new SupervisorAction.SignalAll(Signal.Kill));
    }

    /// <summary>Counts one more restart, and starts the restart delay. The rest of the previous run's state is dropped.</summary>
    public Transition EnterBackoff(SupervisorState state)
    {
        var nextState = new SupervisorState(SupervisorStage.Backoff)
        {
            Deadline = now + policy.GetRestartDelay(state.RestartCount),
            RestartCount = state.RestartCount + 1,
            HasEverStarted = state.HasEverStarted,
        };
        return new Transition(nextState);
    }

    /// <summary>Starts the database check that precedes a restart. No deadline is set, because the check has its own timeouts.</summary>
    public static Transition EnterCheckingBeforeRestart(SupervisorState state)
    {
        var nextState = state with { Stage = SupervisorStage.CheckingBeforeRestart, Deadline = null };
        return new Transition(nextState, new SupervisorAction.StartRestartCheck());
    }

    /// <summary>Makes the supervisor exit with the given code.</summary>
    public static Transition EnterDone(SupervisorState state, int exitCode)
    {
        var nextState = state with { Stage = SupervisorStage.Done, Deadline = null, ExitCode = exitCode };
        return new Transition(nextState);
    }

    /// <summary>Logs a fatal error, and makes the supervisor exit with the given code.</summary>
    public static Transition GiveUp(SupervisorState state, int exitCode, string message) =>
        EnterDone(state, exitCode).WithLog(LogEventLevel.Fatal, message);

    /// <summary>Returns when a stop timeout that starts now will end, or null if the policy waits for ever.</summary>
    public TimeSpan? GetStopDeadline() => GetDeadline(policy.StopTimeout);

    /// <summary>Returns when a timeout that starts now will end. A timeout of zero never ends, so the result is null.</summary>
    private TimeSpan? GetDeadline(TimeSpan timeout) => timeout == TimeSpan.Zero ? null : now + timeout;
}

using Serilog.Events;
using Wrapper.Processes.Native;
using static Wrapper.Processes.Supervising.SupervisorEvent;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Makes the supervisor's decisions: when to stop, kill or restart the application, and with which code to exit.
/// <para>
/// The machine is a pure function. <see cref="Next"/> accepts the current state and one event, and returns the next state and the actions
/// that the <see cref="Supervisor"/> has to perform. The machine touches no process and reads no clock, so tests can run it through any
/// order of events. It guarantees three things. A new run starts only when all processes of the previous run are gone. A restart happens
/// only after the database check has passed. Nothing is restarted after SIGTERM or SIGINT.
/// </para>
/// <para>
/// A "run" lasts from one start of the application until all of its processes are gone. The "main process" is the application or, before a
/// restart, the database check. The usual order of the stages is shown below. An application that exits by itself skips Stopping. When the
/// stop timeout passes, Stopping and CleaningUp lead to Killing. Like CleaningUp, Killing leads to Done or Backoff.
/// </para>
/// <code>
/// Starting → Running → Stopping → CleaningUp → Done
///    ↑                                ↓
///    └── CheckingBeforeRestart ← Backoff
/// </code>
/// </summary>
/// <param name="now">The time since the supervisor started. A new machine is created for each event.</param>
internal sealed class SupervisorStateMachine(SupervisorPolicy policy, TimeSpan now)
{
    /// <summary>
    /// The code with which dbwrap exits when a step (a command that the user has configured) has failed. A sidecar, which is a program that
    /// runs beside the application, is such a step.
    /// </summary>
    private const int StepFailedExitCode = 70;

    private readonly StageTransitions stages = new(policy, now);
    private readonly HealthCheckRules healthRules = new(policy, now);
    private readonly RestartRules restartRules = new(policy, now);

    /// <summary>Returns the first transition, which starts the application.</summary>
    public Transition Begin() => stages.EnterStarting(restartCount: 0, hasEverStarted: false);

    /// <summary>
    /// Returns the transition for one event. An event that means nothing in the current stage leaves the state unchanged.
    /// Examples are a timer that is not due, a late health check, and a signal for an application that is not running.
    /// </summary>
    public Transition Next(SupervisorState state, SupervisorEvent newEvent)
    {
        // The owner is the dbwrap process that waits for a supervised helper program, such as a script migration.
        if (newEvent is OwnerDied && state.Stage != SupervisorStage.Done)
        {
            var exitCode = state.ExitCode ?? Signal.Kill.ToExitCode();
            return stages.EnterKilling(state with { IsShuttingDown = true, ExitCode = exitCode });
        }

        return state.Stage switch
        {
            SupervisorStage.Starting => HandleInStarting(state, newEvent),
            SupervisorStage.Running => HandleInRunning(state, newEvent),
            SupervisorStage.Stopping => HandleInStopping(state, newEvent),
            SupervisorStage.CleaningUp => HandleInCleaningUp(state, newEvent),
            SupervisorStage.Killing => HandleInKilling(state, newEvent),
            SupervisorStage.Backoff => HandleInBackoff(state, newEvent),
            SupervisorStage.CheckingBeforeRestart => HandleInRestartCheck(state, newEvent),
            _ => new Transition(state),
        };
    }

    private Transition HandleInStarting(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            ApplicationLaunched when policy.Health is null => stages.EnterRunning(state),
            ApplicationLaunched => healthRules.ScheduleStartupCheck(state),
            HealthCheckFinished check => healthRules.OnCheckFinishedWhileStarting(state, check.Problem),
            TimePassed when state.HasDeadlinePassed(now) => healthRules.OnStartTimeout(state),
            _ => HandleWhileApplicationRuns(state, newEvent),
        };

    private Transition HandleInRunning(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            HealthCheckFinished check => healthRules.OnCheckFinishedWhileRunning(state, check.Problem),
            _ => HandleWhileApplicationRuns(state, newEvent),
        };

    /// <summary>Handles the events that mean the same in the stages Starting and Running.</summary>
    private Transition HandleWhileApplicationRuns(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            TimePassed when state.IsHealthCheckDue(now) => HealthCheckRules.StartCheck(state),
            SignalReceived received => OnSignalForApplication(state, received),
            MainProcessExited exit => OnApplicationExited(state, exit),
            SidecarFailed failure => OnSidecarFailed(state, failure),
            _ => new Transition(state),
        };

    private Transition HandleInStopping(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            // Further signals still reach the main process. Many programs stop faster after a second stop signal.
            SignalReceived received => Forward(NoteStopRequest(state, received), received.Signal),

            // The deadline stays, because one stop timeout covers the main process and the remaining processes together.
            MainProcessExited exit => StageTransitions.EnterCleaningUp(NoteExitCode(state, exit), state.Deadline),
            TimePassed when state.HasDeadlinePassed(now) => OnStopTimeout(state, "the application"),
            _ => new Transition(state),
        };

    private Transition HandleInCleaningUp(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            SignalReceived received => new Transition(NoteStopRequest(state, received)),
            AllProcessesExited => restartRules.RestartOrExit(state),
            TimePassed when state.HasDeadlinePassed(now) => OnStopTimeout(state, "what the application left behind"),
            _ => new Transition(state),
        };

    private Transition HandleInKilling(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            SignalReceived received => new Transition(NoteStopRequest(state, received)),
            MainProcessExited exit => new Transition(NoteExitCode(state, exit)),
            AllProcessesExited => restartRules.RestartOrExit(state),
            TimePassed when state.HasDeadlinePassed(now) => OnKillTimeout(state),
            _ => new Transition(state),
        };

    private Transition HandleInBackoff(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            TimePassed when state.HasDeadlinePassed(now) => StageTransitions.EnterCheckingBeforeRestart(state),
            SignalReceived { IsStopRequest: true } received => StageTransitions.EnterDone(state, received.Signal.ToExitCode()),
            _ => new Transition(state),
        };

    private Transition HandleInRestartCheck(SupervisorState state, SupervisorEvent newEvent) =>
        newEvent switch
        {
            MainProcessExited { ExitCode: 0 } => stages.EnterStarting(state.RestartCount, state.HasEverStarted),
            MainProcessExited exit => OnRestartCheckFailed(state, exit),
            SignalReceived { IsStopRequest: true } received => ShutDown(state, received.Signal.ToExitCode()),
            _ => new Transition(state),
        };

    private Transition OnSignalForApplication(SupervisorState state, SignalReceived received)
    {
        // SIGQUIT stops nginx and gunicorn, but a JVM only prints its threads and keeps running. So SIGQUIT starts no stop timeout. If the
        // application exits soon afterwards, it has interpreted the signal as a stop request, and is not restarted.
        if (received.Signal == Signal.Quit)
        {
            var responseDeadline = stages.GetStopDeadline() ?? TimeSpan.MaxValue;
            return Forward(state with { QuitResponseDeadline = responseDeadline }, Signal.Quit);
        }

        if (received.IsStopRequest)
        {
            return stages.EnterStopping(state with { IsShuttingDown = true }, received.Signal);
        }

        return Forward(state, received.Signal);
    }

    private Transition OnApplicationExited(SupervisorState state, MainProcessExited exit)
    {
        var isResponseToQuit = state.QuitResponseDeadline is not null && now <= state.QuitResponseDeadline;
        var exitedState = state with
        {
            ExitCode = exit.ExitCode,
            IsShuttingDown = exit.WasEndedByCtrlC || isResponseToQuit,
            RestartCount = restartRules.GetRestartCountAtEndOfRun(state),
        };
        return StageTransitions.EnterCleaningUp(exitedState, stages.GetStopDeadline());
    }

    private Transition OnSidecarFailed(SupervisorState state, SidecarFailed failure) =>
        ShutDown(state, StepFailedExitCode).WithLog(LogEventLevel.Fatal, $"{failure.Message}; stopping the application");

    private Transition OnRestartCheckFailed(SupervisorState state, MainProcessExited exit)
    {
        var failedState = state with { EndReason = RunEndReason.RestartCheckFailed, ExitCode = exit.ExitCode };
        return StageTransitions.EnterCleaningUp(failedState, stages.GetStopDeadline());
    }

    /// <param name="remainingProcesses">The words with which the log message names the processes that are killed.</param>
    private Transition OnStopTimeout(SupervisorState state, string remainingProcesses)
    {
        var timeout = SupervisorPolicy.FormatSeconds(policy.StopTimeout);
        var message = $"Killing {remainingProcesses}: it did not stop within {timeout} (--stop-timeout)";
        return stages.EnterKilling(state).WithLog(LogEventLevel.Warning, message);
    }

    private static Transition OnKillTimeout(SupervisorState state)
    {
        var exitCode = state.ExitCode ?? Signal.Kill.ToExitCode();
        return StageTransitions.GiveUp(state, exitCode, "Some of the application's processes cannot be killed; leaving them behind");
    }

    /// <summary>
    /// Stops the main process with SIGTERM. The supervisor then exits with the given code, whatever that process returns.
    /// </summary>
    private Transition ShutDown(SupervisorState state, int exitCode) =>
        stages.EnterStopping(state with { IsShuttingDown = true, ExitCode = exitCode }, Signal.Terminate);

    private static Transition Forward(SupervisorState state, Signal signal) => new(state, new SupervisorAction.ForwardSignal(signal));

    /// <summary>Remembers a stop request that arrives while a run is already ending, so that no restart follows.</summary>
    private static SupervisorState NoteStopRequest(SupervisorState state, SignalReceived received) =>
        received.IsStopRequest ? state with { IsShuttingDown = true } : state;

    /// <summary>Stores the main process's exit code as the code of the run, unless the run has a code already.</summary>
    private static SupervisorState NoteExitCode(SupervisorState state, MainProcessExited exit) =>
        state with { ExitCode = state.ExitCode ?? exit.ExitCode };
}

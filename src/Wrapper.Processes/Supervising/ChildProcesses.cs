using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Starts and signals the child processes of the <see cref="Supervisor"/>, and turns their exits into events for the state machine.
/// <para>
/// There are three kinds of children, and each child leads its own process group. The main process is the application or, before a restart,
/// the command that checks the database. A health check runs now and then beside the application. Sidecars are further programs that run as
/// long as the application does. When the supervisor runs a helper program, such as a script migration, that program is treated as the
/// application.
/// </para>
/// </summary>
internal sealed class ChildProcesses
{
    private const int NoProcess = 0;

    private readonly SupervisorPlan plan;
    private readonly byte[][] applicationCommand;
    private readonly Action<SupervisorEvent> raiseEvent;
    private readonly ProcessTree processTree;
    private readonly SidecarManager sidecars;

    /// <summary>Null if there is no terminal, or if the supervised program is a helper program, which never gets the terminal.</summary>
    private readonly ControllingTerminal? terminal;

    /// <summary>
    /// The process groups that have got a stop signal since the application was last started. They are not sent a second one.
    /// </summary>
    private readonly List<int> signalledGroupIds = [];

    /// <summary>The id of the main process, or <see cref="NoProcess"/> when that process has ended.</summary>
    private int mainProcessId = NoProcess;

    /// <summary>The process group of the latest main process. The group can still have members after the main process has ended.</summary>
    private int mainGroupId;

    private bool isMainProcessTheApplication;

    /// <summary>The health check that is running, or null.</summary>
    private HealthCheckProcess? healthCheck;

    /// <param name="applicationCommand">The application's name, followed by its arguments.</param>
    /// <param name="raiseEvent">Puts an event into the supervisor's queue.</param>
    public ChildProcesses(SupervisorPlan plan, byte[][] applicationCommand, Action<SupervisorEvent> raiseEvent, ILogger log)
    {
        this.plan = plan;
        this.applicationCommand = applicationCommand;
        this.raiseEvent = raiseEvent;
        processTree = new ProcessTree(plan.Account?.UserId, log);
        terminal = plan.IsForHelperProgram ? null : ControllingTerminal.Open();
        sidecars = new SidecarManager(plan, processTree, raiseEvent, log);
    }

    /// <summary>Whether all children and all their descendants had ended at the last call of <see cref="ReapChildren"/>.</summary>
    public bool AreAllGone => processTree.IsEmpty;

    /// <summary>When the next sidecar is due (see <see cref="StartDueSidecars"/>). Null if no start is planned.</summary>
    public TimeSpan? NextSidecarStartAt => sidecars.NextStartAt;

    public void StartApplication()
    {
        signalledGroupIds.Clear();
        var takesTerminal = terminal is { ShouldGiveToApplication: true };
        var launchPlan = new LaunchPlan(plan.Signals, plan.Account)
        {
            TakesTerminal = takesTerminal,
            SystemdSocketCount = plan.SystemdSocketCount,
            KeepsSystemdSockets = !plan.IsForHelperProgram,
        };

        var child = ChildSpawner.Spawn(applicationCommand, EnvironmentBlock.Current, launchPlan);
        SetMainProcess(child.ProcessId, isApplication: true);

        // The child has made itself the terminal's foreground group, if the launch plan told it to.
        terminal?.IsHeldByApplication = takesTerminal;

        // After a failed exec the child exits, and ReapChildren reports that exit.
        if (!child.HasExecFailed)
        {
            raiseEvent(new SupervisorEvent.ApplicationLaunched());
        }
    }

    /// <summary>Starts the command that checks the database before a restart. That command becomes the main process.</summary>
    public void StartRestartCheck()
    {
        var processId = AuxiliaryProcess.StartInternalCommand(plan.RestartCheck!, plan.SystemdSocketCount);
        SetMainProcess(processId, isApplication: false);
    }

    public void StartHealthCheck() => healthCheck = HealthCheckProcess.Start(plan);

    public void StartDueSidecars(SupervisorStage stage, TimeSpan now) => sidecars.StartDueSidecars(stage, now);

    /// <summary>Passes a signal on to the main process, if there is one.</summary>
    public void ForwardSignal(Signal signal)
    {
        if (mainProcessId == NoProcess)
        {
            return;
        }

        if (signal == Signal.Continue && isMainProcessTheApplication && terminal is not null)
        {
            // The user's shell has resumed the job, with fg or bg. The application might need the terminal back.
            terminal.ResumeApplication(mainProcessId);
        }
        else
        {
            processTree.SignalProcess(mainProcessId, signal);
        }
    }

    /// <summary>Sends a stop signal to the main process, and SIGTERM to the process group of each sidecar.</summary>
    public void RequestStop(Signal signal)
    {
        if (plan.IsForHelperProgram)
        {
            // A helper program is often a shell script, which handles no signal until its current command has ended.
            // So the whole process group gets the signal.
            SignalGroupToStop(mainProcessId, signal);
        }
        else
        {
            // An application stops its worker processes in its own order, so only its main process gets the signal.
            processTree.SignalProcessAndResume(mainProcessId, signal);
        }

        foreach (var groupId in sidecars.GetRunningGroupIds())
        {
            SignalGroupToStop(groupId, Signal.Terminate);
        }
    }

    /// <summary>
    /// Sends a signal to all descendants. The process groups that already got a stop signal are skipped, unless the signal is SIGKILL.
    /// </summary>
    public void SignalAll(Signal signal)
    {
        if (AreAllGone)
        {
            return;
        }

        int[] knownGroupIds = [mainGroupId, .. sidecars.GetRunningGroupIds()];
        List<int> skippedGroupIds = signal == Signal.Kill ? [] : signalledGroupIds;
        processTree.SignalAll(signal, knownGroupIds, skippedGroupIds);
    }

    /// <summary>Sends SIGTERM to the processes that were started after <see cref="SignalAll"/> and have since lost their parent.</summary>
    public void TerminateNewOrphans() => processTree.SignalNewOrphans(Signal.Terminate);

    public void TakeTerminalBack() => terminal?.TakeBack();

    /// <summary>Handles every child that has ended or has been suspended since the last call. This method does not wait.</summary>
    public void ReapChildren(TimeSpan now)
    {
        while (processTree.TryReapChild(out var child))
        {
            if (child.IsSuspended)
            {
                OnChildSuspended(child.ProcessId, child.SuspendingSignal);
            }
            else
            {
                OnChildExited(child.ProcessId, child.ExitCode, now);
            }
        }
    }

    private void SetMainProcess(int processId, bool isApplication)
    {
        mainProcessId = processId;
        mainGroupId = processId;
        isMainProcessTheApplication = isApplication;
    }

    private void SignalGroupToStop(int groupId, Signal signal)
    {
        processTree.SignalGroupAndResume(groupId, signal);
        signalledGroupIds.Add(groupId);
    }

    private void OnChildSuspended(int processId, Signal signal)
    {
        var isApplication = processId == mainProcessId && isMainProcessTheApplication;
        var isFromTerminal = signal is Signal.TerminalStop or Signal.TerminalInput or Signal.TerminalOutput;
        if (isApplication && isFromTerminal)
        {
            terminal?.OnApplicationSuspended(processId, signal);
        }
    }

    private void OnChildExited(int processId, int exitCode, TimeSpan now)
    {
        if (processId == mainProcessId)
        {
            OnMainProcessExited(exitCode);
        }
        else if (processId == healthCheck?.ProcessId)
        {
            var problem = healthCheck.Finish(exitCode);
            healthCheck = null;
            raiseEvent(new SupervisorEvent.HealthCheckFinished(problem));
        }
        else
        {
            // The process is either a sidecar, or a descendant that lost its parent and so became the supervisor's child. The call ignores
            // a process that is not a sidecar.
            sidecars.OnProcessExited(processId, exitCode, now);
        }
    }

    private void OnMainProcessExited(int exitCode)
    {
        mainProcessId = NoProcess;
        var wasEndedByCtrlC = terminal is { IsHeldByApplication: true } && exitCode == Signal.Interrupt.ToExitCode();
        raiseEvent(new SupervisorEvent.MainProcessExited(exitCode, wasEndedByCtrlC));
        TakeTerminalBack();
    }
}

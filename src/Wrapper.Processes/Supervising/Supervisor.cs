using System.Diagnostics;
using Serilog;
using Serilog.Events;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// The hidden command <c>dbwrap __supervise PROGRAM ARGUMENTS…</c>. It runs a program as its child, forwards signals to the program,
/// restarts it, and ends the processes that it leaves behind. The program is the application under <c>--supervise</c>, or a helper program
/// such as a script migration. The code calls either one "the application".
/// <para>
/// The supervisor is a loop on a single thread. It waits for the next event, asks the <see cref="SupervisorStateMachine"/> what to do, and
/// performs the returned actions. The process starts with its signals blocked, and reads them from the kernel one at a time. No signal
/// handler ever runs, so the .NET runtime cannot collect a child's exit code before the supervisor does.
/// </para>
/// </summary>
public sealed class Supervisor
{
    /// <summary>The first argument of dbwrap that selects this command.</summary>
    public const string CommandName = "__supervise";

    /// <summary>The text with which <c>dbwrap health</c> begins the line that says why the check has failed.</summary>
    public const string UnhealthyPrefix = "unhealthy: ";

    private const long BytesBetweenCollections = 1024 * 1024;

    private readonly SupervisorPlan plan;
    private readonly ILogger log;
    private readonly ChildProcesses children;
    private readonly Queue<SupervisorEvent> pendingEvents = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();

    /// <summary>Null if the supervisor does not run under systemd.</summary>
    private readonly SystemdStatusReporter? systemdReporter;

    private SupervisorState state = new(SupervisorStage.Starting);
    private long nextCollectionAtBytes = BytesBetweenCollections;

    /// <param name="commandLength">How many of dbwrap's last arguments are the program's name and arguments.</param>
    public Supervisor(SupervisorPlan plan, int commandLength, ILogger log)
    {
        this.plan = plan;
        this.log = log;

        var notifySocket = SystemdNotifySocket.Connect();
        systemdReporter = notifySocket is null ? null : new SystemdStatusReporter(notifySocket);

        if (plan.IsForHelperProgram)
        {
            PrepareForOwnersDeath();
        }

        // A command that might contain a secret is passed in the plan. Any other command is at the end of this process's command line.
        var command = plan.Command.Length > 0 ? plan.Command : StartupState.GetLastArguments(commandLength);
        children = new ChildProcesses(plan, command, pendingEvents.Enqueue, log);
    }

    /// <summary>Starts the program and supervises it to the end.</summary>
    /// <returns>The code with which this process should exit.</returns>
    public int Run()
    {
        Apply(CreateStateMachine().Begin());
        while (state.Stage != SupervisorStage.Done)
        {
            // A state machine stores the time of its creation as "now". The wait can last for days, so the machine is created after the
            // wait.
            var nextEvent = WaitForEvent();
            var transition = CreateStateMachine().Next(state, nextEvent);
            Apply(transition);
            CollectGarbageIfDue();
        }

        children.TakeTerminalBack();

        // The stage Done always has an exit code.
        return state.ExitCode!.Value;
    }

    /// <summary>
    /// Makes sure that this process can kill the helper program if the owner dies. The owner is the dbwrap process that started this
    /// supervisor and waits for the helper program.
    /// </summary>
    private static void PrepareForOwnersDeath()
    {
        // Start a new session, so that this process survives when the owner's whole process group is killed.
        Libc.setsid();

        // Ask the kernel for SIGCHLD when the owner dies. That signal wakes the loop, and is never forwarded.
        Libc.prctl(Libc.PR_SET_PDEATHSIG, (nint)Signal.Child);
    }

    private SupervisorStateMachine CreateStateMachine() => new(plan.Policy, clock.Elapsed);

    private SupervisorEvent WaitForEvent()
    {
        if (state.Stage != SupervisorStage.Killing && HasOwnerDied())
        {
            return new SupervisorEvent.OwnerDied();
        }

        // This call adds the exit events of the children that have ended to pendingEvents.
        children.ReapChildren(clock.Elapsed);
        if (pendingEvents.TryDequeue(out var pendingEvent))
        {
            return pendingEvent;
        }

        var isWaitingForLastProcess = state.Stage is SupervisorStage.CleaningUp or SupervisorStage.Killing;
        if (isWaitingForLastProcess && children.AreAllGone)
        {
            // A stop signal might have arrived together with the last exit. It has to be known before a restart is decided.
            SupervisorEvent? pendingSignal = WaitForSignal(timeout: TimeSpan.Zero);
            return pendingSignal ?? new SupervisorEvent.AllProcessesExited();
        }

        SignalNewProcesses();
        return WaitForSignalOrTimer();
    }

    /// <summary>
    /// Whether the owner has died. This process then has a new parent. The SIGCHLD from <see cref="PrepareForOwnersDeath"/> is no proof,
    /// because the kernel also sends it when only one thread of the owner has ended.
    /// </summary>
    private bool HasOwnerDied() => plan.IsForHelperProgram && Libc.getppid() != plan.OwnerProcessId;

    /// <summary>
    /// Sends SIGTERM or SIGKILL again while the application's remaining processes are being stopped, because those processes can still
    /// start new processes.
    /// </summary>
    private void SignalNewProcesses()
    {
        if (state.Stage == SupervisorStage.CleaningUp)
        {
            children.TerminateNewOrphans();
        }
        else if (state.Stage == SupervisorStage.Killing)
        {
            children.SignalAll(Signal.Kill);
        }
    }

    private SupervisorEvent WaitForSignalOrTimer()
    {
        // Min ignores the timers that are null. If all are null, the timeout is null, and only a signal ends the wait.
        TimeSpan?[] timers = [systemdReporter?.NextReportAt, state.WakeAt, children.NextSidecarStartAt];
        var timeout = timers.Min() - clock.Elapsed;
        if (timeout <= TimeSpan.Zero)
        {
            return new SupervisorEvent.TimePassed();
        }

        SupervisorEvent? signal = WaitForSignal(timeout);
        return signal ?? new SupervisorEvent.TimePassed();
    }

    /// <returns>Null if the timeout has passed, or if the signal only serves to wake the loop.</returns>
    private SupervisorEvent.SignalReceived? WaitForSignal(TimeSpan? timeout)
    {
        var received = SignalMask.WaitForSignal(~SignalSets.ReservedByLibc, timeout);

        // SIGCHLD needs no event of its own, because the loop reaps the children before each wait.
        if (received is null || received.Signal == Signal.Child)
        {
            return null;
        }

        // A signal that this process has caused itself, such as SIGPIPE from writing the log, is not meant for the application.
        if (received.SenderProcessId == Environment.ProcessId)
        {
            return null;
        }

        return new SupervisorEvent.SignalReceived(received.Signal, IsUnderSystemd: systemdReporter is not null);
    }

    private void Apply(Transition transition)
    {
        state = transition.State;
        foreach (var action in transition.Actions)
        {
            try
            {
                Perform(action);
            }
            catch (CannotStartException error)
            {
                ReportFailedStart(action, error);
            }
        }

        children.StartDueSidecars(state.Stage, clock.Elapsed);
        systemdReporter?.Report(state, clock.Elapsed);
    }

    private void Perform(SupervisorAction action)
    {
        switch (action)
        {
            case SupervisorAction.StartApplication:
                children.StartApplication();
                break;
            case SupervisorAction.StartRestartCheck:
                children.StartRestartCheck();
                break;
            case SupervisorAction.StartHealthCheck:
                children.StartHealthCheck();
                break;
            case SupervisorAction.ForwardSignal forward:
                children.ForwardSignal(forward.Signal);
                break;
            case SupervisorAction.RequestStop stop:
                children.RequestStop(stop.Signal);
                break;
            case SupervisorAction.SignalAll signalAll:
                children.SignalAll(signalAll.Signal);
                break;
            case SupervisorAction.Log entry:
                WriteLog(entry);
                break;
        }
    }

    /// <summary>
    /// Handles a child that could not be created. The state machine gets the same event as for a child that has run and failed.
    /// </summary>
    private void ReportFailedStart(SupervisorAction action, CannotStartException error)
    {
        log.Error("{Message}", error.Message);
        if (action is SupervisorAction.StartHealthCheck)
        {
            pendingEvents.Enqueue(new SupervisorEvent.HealthCheckFinished("the check could not be started"));
        }
        else
        {
            pendingEvents.Enqueue(new SupervisorEvent.MainProcessExited(error.ExitCode));
        }
    }

    private void WriteLog(SupervisorAction.Log entry)
    {
        // Writing blocks while the log's pipe is full. A message such as "Stopping the application" is written after the stop deadline has
        // been set, but before the stop signal is sent. The clock pauses, so that a blocked write does not use up the application's stop
        // timeout.
        clock.Stop();
        var logger = entry.Level == LogEventLevel.Fatal ? log.ForContext("ExitCode", state.ExitCode) : log;
        logger.Write(entry.Level, "{Message}", entry.Message);
        clock.Start();
    }

    /// <summary>
    /// Keeps the supervisor small. Without this, the runtime lets tens of megabytes of garbage pile up before it collects.
    /// </summary>
    private void CollectGarbageIfDue()
    {
        var allocatedBytes = GC.GetAllocatedBytesForCurrentThread();
        if (allocatedBytes >= nextCollectionAtBytes)
        {
            nextCollectionAtBytes = allocatedBytes + BytesBetweenCollections;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}

using Wrapper.Processes.Native;
using Wrapper.Processes.Supervising;

namespace Wrapper.UnitTests.Processes;

/// <summary>
/// Stands in for the kernel, the clock and the child processes in tests of the <see cref="SupervisorStateMachine"/>.
/// A test makes things happen, such as a signal or an exit. The host passes each as an event to the state machine, and asserts that
/// every action of the answer is allowed at that moment. A method does nothing if the process that it concerns is not running.
/// </summary>
internal sealed class SimulatedHost
{
    /// <summary>The highest number that <see cref="Play"/> takes.</summary>
    public const int HighestMove = 39;

    private bool isApplicationRunning;
    private bool isApplicationBeforeExec;
    private bool isRestartCheckRunning;
    private bool isHealthCheckRunning;
    private bool hasOtherProcesses;
    private bool hasRestartCheckFailed;
    private bool wasAskedToTerminate;

    /// <summary>The first start needs no check. Each further start needs a restart check that has just passed.</summary>
    private bool mayStartApplication = true;

    public SimulatedHost(SupervisorPolicy policy)
    {
        Policy = policy;
        Apply(new SupervisorStateMachine(policy, Now).Begin());
    }

    public SupervisorPolicy Policy { get; }

    public SupervisorState State { get; private set; } = null!;

    public TimeSpan Now { get; private set; }

    /// <summary>How often the application has been started.</summary>
    public int StartCount { get; private set; }

    /// <summary>The exit code of the last main process that has ended.</summary>
    public int? LastExitCode { get; private set; }

    public bool AreAllProcessesGone => !IsMainProcessRunning && !isHealthCheckRunning && !hasOtherProcesses;

    private bool IsMainProcessRunning => isApplicationRunning || isRestartCheckRunning;

    /// <summary>
    /// Makes the thing happen that a random number stands for. Few numbers stand for stop signals, so that most random sequences
    /// get far into the life cycle.
    /// </summary>
    public void Play(int move)
    {
        Action happening = move switch
        {
            0 => () => SendSignal(Signal.Terminate),
            1 => () => SendSignal(Signal.Quit),
            2 => () => SendSignal(Signal.User1),
            3 => () => SendSignal(Signal.User2),
            < 6 => () => EndMainProcess(exitCode: 3),
            < 10 => () => EndMainProcess(exitCode: 0),
            < 16 => CompleteExec,
            < 19 => () => EndHealthCheck(problem: null),
            < 23 => () => EndHealthCheck("refused"),
            < 28 => EndOtherProcesses,
            < 31 => () => Wait(TimeSpan.FromMilliseconds(700)),
            _ => WaitForNextTimer,
        };
        happening();
    }

    public void SendSignal(Signal signal)
    {
        if (signal == Signal.Terminate)
        {
            wasAskedToTerminate = true;
        }

        Raise(new SupervisorEvent.SignalReceived(signal));
    }

    /// <summary>Lets the exec of the application succeed.</summary>
    public void CompleteExec()
    {
        if (isApplicationBeforeExec)
        {
            isApplicationBeforeExec = false;
            Raise(new SupervisorEvent.ApplicationLaunched());
        }
    }

    /// <summary>Ends the application or the restart check, whichever is running.</summary>
    public void EndMainProcess(int exitCode)
    {
        if (!IsMainProcessRunning)
        {
            return;
        }

        mayStartApplication = isRestartCheckRunning && exitCode == 0;
        hasRestartCheckFailed = isRestartCheckRunning && exitCode != 0;
        isApplicationRunning = false;
        isApplicationBeforeExec = false;
        isRestartCheckRunning = false;
        LastExitCode = exitCode;
        Raise(new SupervisorEvent.MainProcessExited(exitCode));
    }

    /// <summary>Ends all processes except the main process.</summary>
    public void EndOtherProcesses()
    {
        hasOtherProcesses = false;
        EndHealthCheck("stopped");
        Raise(new SupervisorEvent.TimePassed());
    }

    public void WaitForNextTimer()
    {
        var timeUntilTimer = State.WakeAt - Now;
        Wait(timeUntilTimer ?? TimeSpan.Zero);
    }

    /// <summary>Advances the clock. Like the real supervisor, the host wakes up early if a timer is due first.</summary>
    public void Wait(TimeSpan duration)
    {
        var endOfWait = Now + duration;
        Now = State.WakeAt < endOfWait ? State.WakeAt.Value : endOfWait;
        Raise(new SupervisorEvent.TimePassed());
    }

    private void EndHealthCheck(string? problem)
    {
        if (isHealthCheckRunning)
        {
            isHealthCheckRunning = false;
            Raise(new SupervisorEvent.HealthCheckFinished(problem));
        }
    }

    private void Raise(SupervisorEvent newEvent) => Apply(new SupervisorStateMachine(Policy, Now).Next(State, newEvent));

    private void Apply(Transition transition)
    {
        State = transition.State;
        if (State.Stage == SupervisorStage.Done)
        {
            Assert.True(State.ExitCode is >= 0 and <= 255);
        }

        foreach (var action in transition.Actions)
        {
            Perform(action);
        }

        if (AreAllProcessesGone && State.Stage is SupervisorStage.CleaningUp or SupervisorStage.Killing)
        {
            Raise(new SupervisorEvent.AllProcessesExited());
        }
    }

    private void Perform(SupervisorAction action)
    {
        switch (action)
        {
            case SupervisorAction.StartRestartCheck:
                Assert.True(AreAllProcessesGone && !wasAskedToTerminate && !hasRestartCheckFailed);
                isRestartCheckRunning = true;
                break;
            case SupervisorAction.StartApplication:
                Assert.True(AreAllProcessesGone && !wasAskedToTerminate && mayStartApplication);
                isApplicationRunning = true;
                isApplicationBeforeExec = true;
                hasOtherProcesses = true;
                mayStartApplication = false;
                StartCount++;
                break;
            case SupervisorAction.StartHealthCheck:
                Assert.True(isApplicationRunning && !isHealthCheckRunning && !wasAskedToTerminate && Policy.Health is not null);
                isHealthCheckRunning = true;
                break;
            case SupervisorAction.ForwardSignal or SupervisorAction.RequestStop:
                Assert.True(IsMainProcessRunning);
                break;
            case SupervisorAction.SignalAll { Signal: Signal.Kill }:
                isHealthCheckRunning = false;
                hasOtherProcesses = false;
                EndMainProcess(Signal.Kill.ToExitCode());
                break;
            case SupervisorAction.SignalAll:
                Assert.False(IsMainProcessRunning);
                break;
        }
    }
}

using System.Diagnostics;
using Serilog;
using Serilog.Events;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Feeds the <see cref="StateMachine"/> and carries out what it decides. The process starts with its signals blocked and takes them
/// one by one on a single thread, so the runtime installs no handler and never competes for a child's status.
/// </summary>
public sealed class Supervisor
{
    /// <summary>The first argument of a dbwrap that is a supervisor. The application's words follow.</summary>
    public const string Mode = "__supervise";

    /// <summary>How the probe begins the line that says why it failed.</summary>
    public const string UnhealthyPrefix = "unhealthy: ";

    private const long GarbageAllowance = 1 << 20;

    private readonly SupervisorPlan plan;
    private readonly ILogger log;
    private readonly Children children;
    private readonly Queue<Event> events = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly SupervisorReport? report = Notifier.Connect() is { } notifier ? new SupervisorReport(notifier) : null;
    private State state = new(Stage.Gate);
    private long nextCollection = GarbageAllowance;

    public Supervisor(SupervisorPlan plan, int wordCount, ILogger log)
    {
        (this.plan, this.log) = (plan, log);
        if (plan.IsForHelper)
        {
            // In a session of its own, it survives what kills the employer's whole group.
            Libc.setsid();
            Libc.prctl(Libc.PR_SET_PDEATHSIG, (nint)Signal.Child);
        }

        children = new Children(plan, plan.Command is [] ? Startup.Arguments[^wordCount..] : plan.Command, events.Enqueue, log);
    }

    /// <returns>The exit code.</returns>
    public int Run()
    {
        Take(new StateMachine(plan.Policy, clock.Elapsed).Begin());
        while (state.Stage != Stage.Done)
        {
            // The wait can last for days, so the clock is read after it.
            var happened = NextEvent();
            Take(new StateMachine(plan.Policy, clock.Elapsed).Next(state, happened));
            StayLean();
        }

        children.TakeTerminalBack();
        return state.ExitCode!.Value;
    }

    /// <returns>Null if the time ran out, or a child has news.</returns>
    private unsafe Event.Signalled? WaitForSignal(TimeSpan? timeout)
    {
        var set = stackalloc ulong[16];
        set[0] = ~SignalState.ReservedByLibc;
        var info = stackalloc int[32];
        var ticks = Math.Max(0, timeout?.Ticks ?? 0);
        var time = stackalloc long[] { ticks / TimeSpan.TicksPerSecond, ticks % TimeSpan.TicksPerSecond * TimeSpan.NanosecondsPerTick };
        var signal = (Signal)Libc.sigtimedwait(set, info, timeout is null ? null : time);

        // What this process caused itself, such as the SIGPIPE of a log line, is not meant for the application.
        var sender = info[4];
        return signal is > 0 and not Signal.Child && sender != Environment.ProcessId
            ? new Event.Signalled(signal, UnderSystemd: report is not null)
            : null;
    }

    /// <summary>Left to itself, the collector lets tens of megabytes of garbage gather.</summary>
    private void StayLean()
    {
        if (GC.GetAllocatedBytesForCurrentThread() is var allocated && allocated >= nextCollection)
        {
            nextCollection = allocated + GarbageAllowance;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private Event NextEvent()
    {
        // The death signal also comes when only the thread that started this process has ended.
        if (plan.IsForHelper && state.Stage != Stage.Killing && Libc.getppid() != plan.Employer)
        {
            return new Event.Abandoned();
        }

        children.Reap(clock.Elapsed);
        if (events.TryDequeue(out var queued))
        {
            return queued;
        }

        if (state.Stage is Stage.Draining or Stage.Killing && children.AreGone)
        {
            // A stop signal that came together with the last exit has to be known before a restart is decided.
            return WaitForSignal(TimeSpan.Zero) ?? (Event)new Event.NothingLeft();
        }

        // Processes go on forking while they are being signalled.
        if (state.Stage == Stage.Draining)
        {
            children.StopNewOrphans();
        }
        else if (state.Stage == Stage.Killing)
        {
            children.SignalAll(Signal.Kill);
        }

        var wakeAt = new[] { report?.WakeAt, state.WakeAt, children.WakeAt }.Min();
        return (wakeAt <= clock.Elapsed ? null : WaitForSignal(wakeAt - clock.Elapsed)) ?? (Event)new Event.TimePassed();
    }

    private void Take(Step step)
    {
        state = step.State;
        foreach (var effect in step.Effects)
        {
            try
            {
                Perform(effect);
            }
            catch (CannotStartException error)
            {
                log.Error("{Message}", error.Message);
                events.Enqueue(
                    effect is Effect.StartProbe ? new Event.Probed("the check could not be started") : new Event.MainExited(error.ExitCode)
                );
            }
        }

        children.KeepCompanions(state.Stage, clock.Elapsed);
        report?.Follow(state, clock.Elapsed);
    }

    private void Perform(Effect effect)
    {
        switch (effect)
        {
            case Effect.StartGate:
                children.StartGate();
                break;
            case Effect.StartApplication:
                children.StartApplication();
                break;
            case Effect.StartProbe:
                children.StartProbe();
                break;
            case Effect.Forward forward:
                children.Forward(forward.Signal);
                break;
            case Effect.Stop stop:
                children.Stop(stop.Signal);
                break;
            case Effect.SignalAll all:
                children.SignalAll(all.Signal);
                break;
            case Effect.Log line:
                // A full pipe can hold the line up, and the step's deadline is for the signal that follows it.
                clock.Stop();
                (line.Level == LogEventLevel.Fatal ? log.ForContext("ExitCode", state.ExitCode) : log).Write(
                    line.Level,
                    "{Message}",
                    line.Message
                );
                clock.Start();
                break;
        }
    }
}

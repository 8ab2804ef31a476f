using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>Starts and signals the supervisor's children, and turns what becomes of them into events.</summary>
internal sealed class Children(SupervisorPlan plan, byte[][] command, Action<Event> raise, ILogger log)
{
    private readonly ProcessTree tree = new(plan.Account?.User, log);
    private readonly Terminal? terminal = plan.IsForHelper ? null : Terminal.Open();

    private readonly List<Escort> escorts = [.. plan.Companions.Select(companion => new Escort(companion, plan.Policy, log))];

    // The groups that have had their stop signal.
    private readonly List<int> told = [];

    // Each is 0 while there is no such child.
    private int main,
        probe;
    private int mainGroup;
    private bool mainIsApplication;
    private int probeOutput = LaunchPlan.None;

    public bool AreGone => tree.IsEmpty;

    /// <summary>When the next companion is to be started.</summary>
    public TimeSpan? WakeAt => escorts.Min(escort => escort.DueAt);

    public void StartGate()
    {
        mainIsApplication = false;
        mainGroup = main = Start(plan.Gate!);
    }

    public void StartApplication()
    {
        told.Clear();
        var takesTerminal = terminal is { ShouldLend: true };
        var launch = new LaunchPlan(plan.Signals, plan.Account)
        {
            TakesTerminal = takesTerminal,
            Sockets = plan.Sockets,
            KeepsSockets = !plan.IsForHelper,
        };
        (main, var launched) = Launcher.Spawn(command, Variables.Inherited, launch);
        (mainGroup, mainIsApplication) = (main, true);
        terminal?.IsLent = takesTerminal;
        if (launched)
        {
            raise(new Event.Launched());
        }
    }

    public unsafe void StartProbe()
    {
        fixed (byte* name = "health\0"u8)
        {
            probeOutput = Libc.memfd_create(name, 0);
        }

        try
        {
            probe = Start(plan.Probe!, probeOutput);
            Libc.fcntl(probeOutput, Libc.F_SETFD, Libc.FD_CLOEXEC);
        }
        catch (CannotStartException)
        {
            Libc.close(probeOutput);
            throw;
        }
    }

    public void KeepCompanions(Stage stage, TimeSpan now)
    {
        foreach (var escort in escorts)
        {
            escort.Follow(stage, now);
            if (escort.DueAt <= now)
            {
                Start(escort, now);
            }
        }
    }

    public void Forward(Signal signal)
    {
        if (main != 0 && signal == Signal.Continue && terminal is not null && mainIsApplication)
        {
            terminal.Resume(main);
        }
        else if (main != 0)
        {
            tree.Kill(main, signal);
        }
    }

    /// <summary>An application stops its workers in its own order. A helper is often a script, which would wait for its command.</summary>
    public void Stop(Signal signal)
    {
        tree.SendAndWake(plan.IsForHelper ? -main : main, signal);
        told.AddRange(plan.IsForHelper ? [main] : []);
        foreach (var escort in escorts.Where(escort => escort.IsRunning))
        {
            tree.SendAndWake(-escort.Group, Signal.Terminate);
            told.Add(escort.Group);
        }
    }

    public void SignalAll(Signal signal)
    {
        if (!AreGone)
        {
            int[] groups = [mainGroup, .. escorts.Where(escort => escort.IsRunning).Select(escort => escort.Group)];
            tree.Send(signal, groups, toldGroups: signal == Signal.Kill ? [] : told);
        }
    }

    public void StopNewOrphans() => tree.SendToNewOrphans(Signal.Terminate);

    public void TakeTerminalBack() => terminal?.TakeBack();

    public void Reap(TimeSpan now)
    {
        while (tree.Reap() is var (id, status))
        {
            var (signal, code) = ((Signal)(status & 0x7f), (status >> 8) & 0xff);
            if ((status & 0xff) != 0x7f)
            {
                Ended(id, signal == 0 ? code : signal.ExitCode(), now);
            }
            else if (
                id == main
                && mainIsApplication
                && (Signal)code is Signal.TerminalStop or Signal.TerminalInput or Signal.TerminalOutput
            )
            {
                terminal?.Suspend(main, (Signal)code);
            }
        }
    }

    private void Ended(int id, int code, TimeSpan now)
    {
        if (id == main)
        {
            main = 0;
            raise(new Event.MainExited(code, ByKeyboard: terminal is { IsLent: true } && code == Signal.Interrupt.ExitCode()));
            TakeTerminalBack();
        }
        else if (id == probe)
        {
            probe = 0;
            raise(new Event.Probed(code == 0 ? null : ReadProbeOutput() ?? $"the check ended with code {code}"));
            Libc.close(probeOutput);
        }
        else if (escorts.Find(escort => escort.IsRunning && escort.Group == id) is { } escort)
        {
            // What it has left would be in the way of its next start.
            tree.SendAndWake(escort.IsWanted ? -id : 0, Signal.Kill);
            Ended(escort, code, now);
        }
    }

    private void Ended(Escort escort, int code, TimeSpan now)
    {
        if (escort.Ended(code, now) is { } loss)
        {
            raise(loss);
        }
    }

    private unsafe string? ReadProbeOutput()
    {
        var bytes = stackalloc byte[1024];
        var text = CString.Text(new ReadOnlySpan<byte>(bytes, (int)Math.Max(0, Libc.pread(probeOutput, bytes, 1024, 0)))).Trim();
        return text.Length == 0 ? null
            : text.StartsWith(Supervisor.UnhealthyPrefix, StringComparison.Ordinal) ? text[Supervisor.UnhealthyPrefix.Length..]
            : text;
    }

    private int Start(Errand errand, int output = LaunchPlan.None) =>
        Start(errand.Command, [errand.FlagsAssignment], Aside(isErrand: true) with { Output = output });

    private void Start(Escort escort, TimeSpan now)
    {
        var companion = escort.Companion;
        try
        {
            var launch = Aside(companion.IsErrand) with { Account = companion.Account, OwnFolder = companion.Folder };
            escort.Started(Start(companion.Command, companion.Variables, launch), now);
        }
        catch (CannotStartException error)
        {
            log.Error("{Message}", error.Message);
            escort.Started(0, now);
            Ended(escort, error.ExitCode, now);
        }
    }

    private static int Start(IReadOnlyList<string> words, IReadOnlyList<string> assignments, LaunchPlan launch)
    {
        var variables = assignments
            .Select(text => text.Split('=', 2))
            .Aggregate(Variables.Inherited, (all, one) => all.With(one[0], one[1]));
        return Launcher.Spawn([.. words.Select(CString.Of)], variables, launch).Id;
    }

    // It logs from outside the terminal's foreground group, and must not be suspended for that.
    // Nor must dbwrap's own work end when a request for the application is sent to all processes of the service.
    private LaunchPlan Aside(bool isErrand) =>
        new(new SignalState(Ignored: Signal.TerminalOutput.Bit() | (isErrand ? SignalState.Requests : 0), Blocked: 0), Account: null)
        {
            Sockets = plan.Sockets,
        };
}

using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>Starts and signals the supervisor's children, and turns what becomes of them into events.</summary>
internal sealed class Children(SupervisorPlan plan, byte[][] command, Action<Event> raise, ILogger log)
{
    private readonly ProcessTree tree = new(plan.Account?.User, log);
    private readonly Terminal? terminal = plan.IsForHelper ? null : Terminal.Open();

    // Each is 0 while there is no such child.
    private int main,
        probe,
        background;
    private int mainGroup;
    private bool mainIsApplication,
        groupWasStopped;
    private int probeOutput = LaunchPlan.None;

    public bool AreGone => tree.IsEmpty;

    public void StartGate()
    {
        mainIsApplication = false;
        mainGroup = main = Start(plan.Gate!, Variables.Inherited);
    }

    public void StartApplication()
    {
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
            probe = Start(plan.Probe!, Variables.Inherited, probeOutput);
            Libc.fcntl(probeOutput, Libc.F_SETFD, Libc.FD_CLOEXEC);
        }
        catch (CannotStartException)
        {
            Libc.close(probeOutput);
            throw;
        }
    }

    /// <summary>The terminal is the application's, so no live progress line is drawn on it.</summary>
    public void StartBackground() => background = plan.Background is { } work ? Start(work, Variables.Inherited.With("TERM", "dumb")) : 0;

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
        groupWasStopped = plan.IsForHelper;
        tree.SendAndWake(groupWasStopped ? -main : main, signal);
        tree.SendAndWake(background, Signal.Terminate);
    }

    public void SignalAll(Signal signal)
    {
        if (!AreGone)
        {
            tree.Send(signal, mainGroup, toldGroup: groupWasStopped && signal != Signal.Kill ? mainGroup : null);
        }
    }

    public void StopNewOrphans() => tree.SendToNewOrphans(Signal.Terminate);

    public void TakeTerminalBack() => terminal?.TakeBack();

    public void Reap()
    {
        while (tree.Reap() is var (id, status))
        {
            var (signal, code) = ((Signal)(status & 0x7f), (status >> 8) & 0xff);
            if ((status & 0xff) != 0x7f)
            {
                Ended(id, signal == 0 ? code : signal.ExitCode());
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

    private void Ended(int id, int code)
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
        else if (id == background)
        {
            background = 0;
            raise(new Event.BackgroundExited(code));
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

    private int Start(Errand errand, Variables variables, int output = LaunchPlan.None)
    {
        // It logs from outside the terminal's foreground group, and must not be suspended for that.
        // Nor must it end when a request for the application is sent to all processes of the service.
        var launch = new LaunchPlan(new SignalState(Ignored: Signal.TerminalOutput.Bit() | SignalState.Requests, Blocked: 0), Account: null)
        {
            Sockets = plan.Sockets,
            Output = output,
        };
        byte[][] words = [CString.Of(Self.Path), .. Array.ConvertAll(errand.Name.Split(' '), CString.Of)];
        return Launcher.Spawn(words, variables.With(Self.FlagsVariable, Self.Encode(writer => writer.WriteWords(errand.Flags))), launch).Id;
    }
}

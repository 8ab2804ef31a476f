namespace Wrapper.Processes.Native;

/// <summary>The controlling terminal, which the supervisor lends to the application. That works because TTOU is blocked.</summary>
internal sealed class Terminal(int descriptor)
{
    /// <summary>A script's background job has its stdin redirected, and must not take the terminal unless it reaches for it.</summary>
    private bool wanted = Libc.tcgetpgrp(0) >= 0;

    /// <summary>Whether the application has it, or had it last.</summary>
    public bool IsLent { get; set; }

    public bool ShouldLend => wanted && IsOurs;

    /// <summary>False in an interactive shell's background job.</summary>
    private bool IsOurs => IsLent || Libc.tcgetpgrp(descriptor) == Libc.getpgrp();

    /// <returns>Null if there is none.</returns>
    public static unsafe Terminal? Open()
    {
        fixed (byte* path = "/dev/tty\0"u8)
        {
            // A root without /dev can still have its terminal on a standard descriptor.
            foreach (var descriptor in (ReadOnlySpan<int>)[Libc.open(path, Libc.O_RDWR | Libc.O_CLOEXEC | Libc.O_NONBLOCK), 0, 1, 2])
            {
                if (Libc.tcgetpgrp(descriptor) >= 0)
                {
                    return new Terminal(descriptor);
                }
            }
        }

        return null;
    }

    public void GiveTo(int group) => IsLent = Libc.tcsetpgrp(descriptor, group) == 0;

    /// <summary>This fails where the supervisor's group lies outside its PID namespace. The shell takes the terminal back then.</summary>
    public void TakeBack() => IsLent = IsLent && Libc.tcsetpgrp(descriptor, Libc.getpgrp()) != 0;

    /// <summary>The application was suspended. The shell watches the supervisor, so that has to be suspended too.</summary>
    public void Suspend(int application, Signal signal)
    {
        var onlyNeedsTerminal = signal != Signal.TerminalStop && !IsLent && IsOurs;
        wanted |= signal != Signal.TerminalStop;
        if (!onlyNeedsTerminal && Environment.ProcessId != 1)
        {
            TakeBack();
            _ = Libc.kill(0, (int)signal);
            SignalState.Admit(signal);
        }

        // Without a shell to resume it the kernel does not suspend this process, nor would it have the application in a direct start.
        if (IsOurs && (SignalState.Pending & Signal.Continue.Bit()) == 0)
        {
            Resume(application);
        }
    }

    public void Resume(int application)
    {
        if (!IsLent && ShouldLend)
        {
            GiveTo(application);
        }

        _ = Libc.kill(-application, (int)Signal.Continue);
    }
}

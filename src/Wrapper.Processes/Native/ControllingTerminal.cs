namespace Wrapper.Processes.Native;

/// <summary>
/// Passes the terminal between the application and its supervisor, which is the dbwrap process that runs as the application's parent. The
/// application then behaves as if the user had started it directly.
/// <para>
/// A terminal has one foreground process group. Only that group is allowed to read the terminal, and only that group gets Ctrl-C and
/// Ctrl-Z. The application runs in a process group of its own, so the supervisor makes that group the foreground group. The user's shell,
/// however, knows only the supervisor. When the application is suspended, the supervisor therefore suspends itself too, so that the shell
/// shows its prompt. When the shell resumes the supervisor, the supervisor resumes the application.
/// </para>
/// </summary>
/// <remarks>The calling process must block SIGTTOU. Otherwise the kernel suspends it for changing the foreground group.</remarks>
internal sealed class ControllingTerminal(int descriptor)
{
    /// <summary>As the first argument of <c>kill</c>, this means every process in the caller's process group.</summary>
    private const int OwnProcessGroup = 0;

    /// <summary>
    /// Whether the application is assumed to need the terminal. At first this is true only if stdin is the terminal. When a script starts a
    /// job in the background, the job's stdin is redirected. Such a job gets the terminal only when it tries to use the terminal.
    /// </summary>
    private bool applicationNeedsTerminal = IsControllingTerminal(Libc.STDIN_FILENO);

    /// <summary>
    /// Whether the application's group was made the foreground group, and the supervisor has not taken the terminal back.
    /// </summary>
    public bool IsHeldByApplication { get; set; }

    /// <summary>Whether the application needs the terminal, and the supervisor can give it because the job is in the foreground.</summary>
    public bool ShouldGiveToApplication => applicationNeedsTerminal && IsForegroundJob;

    /// <summary>Whether the supervisor or the application is in the foreground. This is false after <c>dbwrap run … &amp;</c>.</summary>
    private bool IsForegroundJob => IsHeldByApplication || Libc.tcgetpgrp(descriptor) == Libc.getpgrp();

    /// <summary>Opens the controlling terminal of this process.</summary>
    /// <returns>Null if the process has no controlling terminal.</returns>
    public static unsafe ControllingTerminal? Open()
    {
        int ttyDescriptor;
        fixed (byte* path = "/dev/tty\0"u8)
        {
            ttyDescriptor = Libc.open(path, Libc.O_RDWR | Libc.O_CLOEXEC | Libc.O_NONBLOCK);
        }

        // A container without /dev can still have its terminal on stdin, stdout or stderr.
        ReadOnlySpan<int> candidates = [ttyDescriptor, Libc.STDIN_FILENO, Libc.STDOUT_FILENO, Libc.STDERR_FILENO];
        foreach (var candidate in candidates)
        {
            if (IsControllingTerminal(candidate))
            {
                return new ControllingTerminal(candidate);
            }
        }

        return null;
    }

    /// <summary>Makes the application's process group the foreground group. The group's id is the application's process id.</summary>
    public void GiveToApplication(int applicationId)
    {
        var result = Libc.tcsetpgrp(descriptor, applicationId);
        IsHeldByApplication = result == 0;
    }

    /// <summary>Makes the supervisor's process group the foreground group again, if the application holds the terminal.</summary>
    public void TakeBack()
    {
        if (!IsHeldByApplication)
        {
            return;
        }

        // The call fails if the supervisor's group is outside the supervisor's PID namespace. In that case the shell takes the terminal
        // back.
        var result = Libc.tcsetpgrp(descriptor, Libc.getpgrp());
        IsHeldByApplication = result != 0;
    }

    /// <summary>Reacts to the suspension of the application. If the supervisor suspends itself, this returns when it is resumed.</summary>
    /// <param name="signal">The signal that suspended the application: SIGTSTP, SIGTTIN or SIGTTOU.</param>
    public void OnApplicationSuspended(int applicationId, Signal signal)
    {
        // SIGTSTP comes from Ctrl-Z. The other two signals mean that the application tried to use the terminal from the background.
        var triedToUseTerminal = signal != Signal.TerminalStop;
        if (triedToUseTerminal)
        {
            applicationNeedsTerminal = true;
        }

        // If the application only lacks the terminal and the supervisor has it, no suspension is needed: ResumeApplication below gives the
        // terminal to the application. Otherwise the supervisor suspends itself, unless it is PID 1, which cannot do that.
        var canGiveTerminalNow = triedToUseTerminal && !IsHeldByApplication && IsForegroundJob;
        if (!canGiveTerminalNow && Environment.ProcessId != 1)
        {
            SuspendSupervisor(signal);
        }

        // If a shell has resumed the supervisor, SIGCONT is pending. The supervisor resumes the application later, when it handles that
        // signal. Without a shell, the kernel does not suspend the supervisor, so no SIGCONT comes. The application is then resumed here,
        // because the kernel would not have suspended a directly started application either.
        if (IsForegroundJob && !IsContinueSignalPending())
        {
            ResumeApplication(applicationId);
        }
    }

    /// <summary>Gives the terminal to the application if the application should have it, and resumes the application's group.</summary>
    public void ResumeApplication(int applicationId)
    {
        if (!IsHeldByApplication && ShouldGiveToApplication)
        {
            GiveToApplication(applicationId);
        }

        // A negative id addresses the whole process group.
        _ = Libc.kill(-applicationId, (int)Signal.Continue);
    }

    private static bool IsContinueSignalPending() => Signal.Continue.IsIn(SignalMask.GetPending());

    /// <summary>
    /// <c>tcgetpgrp</c> reads a terminal's foreground group, and fails for any descriptor except the controlling terminal.
    /// </summary>
    private static bool IsControllingTerminal(int descriptor) => Libc.tcgetpgrp(descriptor) >= 0;

    private void SuspendSupervisor(Signal signal)
    {
        TakeBack();
        _ = Libc.kill(OwnProcessGroup, (int)signal);

        // The supervisor blocks all signals, so the signal that it has just sent to itself has had no effect yet.
        SignalMask.DeliverPending(signal);
    }
}

using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Something that has happened, to which the supervisor might have to react. The <see cref="Supervisor"/> passes each event to the
/// <see cref="SupervisorStateMachine"/>. The nested records are all the kinds of event.
/// </summary>
internal abstract record SupervisorEvent
{
    /// <summary>The supervisor has received a signal from another process or from the kernel.</summary>
    /// <param name="IsUnderSystemd">Whether the supervisor runs as a systemd service that reports to systemd.</param>
    public sealed record SignalReceived(Signal Signal, bool IsUnderSystemd = false) : SupervisorEvent
    {
        /// <summary>Whether the signal asks for a stop. Under systemd SIGABRT does too, because systemd's watchdog sends that.</summary>
        public bool IsStopRequest => Signal.IsStopRequest() || (IsUnderSystemd && Signal == Signal.Abort);
    }

    /// <summary>The application's program has been executed successfully.</summary>
    public sealed record ApplicationLaunched : SupervisorEvent;

    /// <summary>The main process has ended. That is the application or, before a restart, the command that checks the database.</summary>
    /// <param name="WasEndedByCtrlC">
    /// Whether the user has ended the application with Ctrl-C. The terminal sends that signal only to the application, so this is
    /// the only way for the supervisor to learn that the user wants to stop.
    /// </param>
    public sealed record MainProcessExited(int ExitCode, bool WasEndedByCtrlC = false) : SupervisorEvent;

    /// <summary>A health check has ended.</summary>
    /// <param name="Problem">The reason why the check has failed. Null if the application is healthy.</param>
    public sealed record HealthCheckFinished(string? Problem) : SupervisorEvent;

    /// <summary>A required sidecar has ended and has no restarts left. A sidecar is a program that runs beside the application.</summary>
    /// <param name="Message">A description of the failure, for the log.</param>
    public sealed record SidecarFailed(string Message) : SupervisorEvent;

    /// <summary>All children of the supervisor, and all their descendants, have ended.</summary>
    public sealed record AllProcessesExited : SupervisorEvent;

    /// <summary>The supervisor has woken up with nothing else to report. A deadline or a health check might be due.</summary>
    public sealed record TimePassed : SupervisorEvent;

    /// <summary>
    /// The owner has died. Only the supervisor of a helper program, such as a script migration, has an owner: the dbwrap process that waits
    /// for the program.
    /// </summary>
    public sealed record OwnerDied : SupervisorEvent;
}

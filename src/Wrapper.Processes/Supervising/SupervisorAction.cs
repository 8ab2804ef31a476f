using Serilog.Events;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Something that the supervisor has to do. The <see cref="SupervisorStateMachine"/> only returns actions, and the
/// <see cref="Supervisor"/> performs them. The nested records are all the kinds of action.
/// </summary>
internal abstract record SupervisorAction
{
    /// <summary>Starts the application, which becomes the main process.</summary>
    public sealed record StartApplication : SupervisorAction;

    /// <summary>Starts the command that checks the database before a restart. That command becomes the main process.</summary>
    public sealed record StartRestartCheck : SupervisorAction;

    /// <summary>Starts one check of the application's health.</summary>
    public sealed record StartHealthCheck : SupervisorAction;

    /// <summary>Passes a signal on to the main process.</summary>
    public sealed record ForwardSignal(Signal Signal) : SupervisorAction;

    /// <summary>Sends a stop signal to the main process, and SIGTERM to the programs that run beside it.</summary>
    public sealed record RequestStop(Signal Signal) : SupervisorAction;

    /// <summary>Sends a signal to all descendants of the supervisor.</summary>
    public sealed record SignalAll(Signal Signal) : SupervisorAction;

    /// <summary>Writes a message to the log.</summary>
    public sealed record Log(LogEventLevel Level, string Message) : SupervisorAction;
}

namespace Wrapper.Processes.Supervising;

/// <summary>
/// The stage of the application's life cycle that the supervisor is in. <see cref="SupervisorStateMachine"/> shows how the stages
/// follow each other. The "main process" is the database check in <see cref="CheckingBeforeRestart"/>, and otherwise the application.
/// </summary>
internal enum SupervisorStage
{
    /// <summary>
    /// The application runs, but has not passed a health check yet. Without health checks, this stage ends as soon as the application's
    /// program has been executed.
    /// </summary>
    Starting,

    /// <summary>The application runs, and has passed its first health check if it has a health check.</summary>
    Running,

    /// <summary>The main process has got a stop signal, and the supervisor waits for that process to end.</summary>
    Stopping,

    /// <summary>The main process has ended. All remaining processes have got SIGTERM, and the supervisor waits for them to end.</summary>
    CleaningUp,

    /// <summary>All processes have got SIGKILL, usually because the stop timeout has passed.</summary>
    Killing,

    /// <summary>No process runs, and the supervisor waits for the restart delay to pass.</summary>
    Backoff,

    /// <summary>A child process checks the database and its schema again, before the application is restarted.</summary>
    CheckingBeforeRestart,

    /// <summary>The supervisor has finished, and exits.</summary>
    Done,
}

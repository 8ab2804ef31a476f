namespace Wrapper.Processes.Supervising;

/// <summary>The main process is the gate in <see cref="Gate"/>, and after that the application.</summary>
internal enum Stage
{
    /// <summary>The database and the schema are checked again before a restart.</summary>
    Gate,

    /// <summary>The application runs, but does not count as started yet.</summary>
    Starting,

    Running,

    /// <summary>The main process has been told to stop.</summary>
    Stopping,

    /// <summary>The main process has ended, and all others have been told to stop.</summary>
    Draining,

    /// <summary>The stop timeout has run out, and everything has been killed.</summary>
    Killing,

    /// <summary>Nothing runs until the next restart is due.</summary>
    Backoff,

    Done,
}

/// <summary>Why a run of the main process ends.</summary>
internal enum Cause
{
    ItExited,
    GateFailed,
    NeverHealthy,
    Unhealthy,
}

/// <summary>All that the supervisor remembers. Times are read from a monotonic clock.</summary>
internal sealed record State(Stage Stage)
{
    /// <summary>When the stage runs out.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>Null while a check runs, or if none is to come.</summary>
    public TimeSpan? NextProbe { get; init; }

    /// <summary>When the application was launched and then, once it is running, when it counted as started.</summary>
    public TimeSpan Since { get; init; }

    public int FailedProbes { get; init; }

    public string LastProblem { get; init; } = "no check has finished";

    public int Restarts { get; init; }

    /// <summary>Whether the application has counted as started in any run.</summary>
    public bool WasUp { get; init; }

    /// <summary>Whether the supervisor has been asked to stop.</summary>
    public bool Leaving { get; init; }

    /// <summary>An exit before this time is the application's answer to QUIT.</summary>
    public TimeSpan? QuitUntil { get; init; }

    public Cause Cause { get; init; }

    /// <summary>The first code that is set in a run stands.</summary>
    public int? ExitCode { get; init; }

    public TimeSpan? WakeAt => Deadline is null || NextProbe < Deadline ? NextProbe : Deadline;
}

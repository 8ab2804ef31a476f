namespace Wrapper.Processes.Supervising;

/// <summary>The reason why a run of the application has ended, or why the next run could not begin.</summary>
internal enum RunEndReason
{
    /// <summary>The application has exited, by itself or after a stop signal.</summary>
    Exited,

    /// <summary>The database check before a restart has failed.</summary>
    RestartCheckFailed,

    /// <summary>The application did not pass a health check within the start timeout.</summary>
    StartTimedOut,

    /// <summary>The application was running, and then failed too many health checks in a row.</summary>
    Unhealthy,
}

/// <summary>
/// Everything that the <see cref="SupervisorStateMachine"/> remembers between two events. A "run" lasts from one start of the application
/// until all of its processes are gone. Only <see cref="RestartCount"/> and <see cref="HasEverStarted"/> are kept for the next run. A point
/// in time is given as the time since the supervisor started.
/// </summary>
internal sealed record SupervisorState(SupervisorStage Stage)
{
    /// <summary>When the current stage times out. Null if the stage has no time limit.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>When to start the next health check. Null while a check is running, and when no further check is planned.</summary>
    public TimeSpan? NextHealthCheckAt { get; init; }

    /// <summary>
    /// At first, the time at which the application was launched. When the stage <see cref="SupervisorStage.Running"/> begins, the value is
    /// replaced with the time at which that stage began.
    /// </summary>
    public TimeSpan StartedAt { get; init; }

    /// <summary>How many health checks in a row the running application has failed.</summary>
    public int FailedHealthCheckCount { get; init; }

    /// <summary>Why the latest health check of the starting application has failed. The message about a start timeout shows this.</summary>
    public string LastHealthProblem { get; init; } = "no check has finished";

    /// <summary>How many restarts there have been since the last run that lasted long enough to count as stable.</summary>
    public int RestartCount { get; init; }

    /// <summary>
    /// Whether the application has reached the stage <see cref="SupervisorStage.Running"/>, in this run or an earlier one.
    /// </summary>
    public bool HasEverStarted { get; init; }

    /// <summary>Whether the supervisor will exit after this run, with no restart, for example because it has got a stop signal.</summary>
    public bool IsShuttingDown { get; init; }

    /// <summary>
    /// A deadline that is set when SIGQUIT is forwarded to the application. If the application exits before this deadline, the exit counts
    /// as a requested stop, and no restart follows. Null if no SIGQUIT has arrived.
    /// </summary>
    public TimeSpan? QuitResponseDeadline { get; init; }

    public RunEndReason EndReason { get; init; }

    /// <summary>
    /// The exit code of this run, or null if it is not known yet. Once the code is set, the main process's exit does not replace it.
    /// </summary>
    public int? ExitCode { get; init; }

    /// <summary>When the state machine needs its next <see cref="SupervisorEvent.TimePassed"/>. Null if no timer is set.</summary>
    public TimeSpan? WakeAt
    {
        get
        {
            // Return the earlier of the two times. If NextHealthCheckAt is null, the comparison is false, so Deadline is returned.
            var isHealthCheckFirst = Deadline is null || NextHealthCheckAt < Deadline;
            return isHealthCheckFirst ? NextHealthCheckAt : Deadline;
        }
    }

    public bool HasDeadlinePassed(TimeSpan now) => Deadline is not null && now >= Deadline;

    public bool IsHealthCheckDue(TimeSpan now) => NextHealthCheckAt is not null && now >= NextHealthCheckAt;
}

using Serilog;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Decides when one sidecar is started or restarted. A sidecar is a program that runs beside the application. A sidecar follows the
/// application's restart delay and restart limit, but has its own count of restarts. This class starts no process:
/// <see cref="SidecarManager"/> does that when <see cref="NextStartAt"/> has come. Each point in time is given as the time since the start
/// of the supervisor, which is the dbwrap process that watches the application.
/// </summary>
internal sealed class SidecarTracker(Sidecar sidecar, SupervisorPolicy policy, ILogger log)
{
    private TimeSpan startedAt;
    private int restartCount;

    public Sidecar Sidecar => sidecar;

    /// <summary>
    /// The id of the sidecar's latest process, which is also the id of that process's group.
    /// It is 0 if no process has been started during the current run of the application.
    /// </summary>
    public int ProcessId { get; private set; }

    /// <summary>Whether the supervisor is in a stage in which the sidecar is meant to run.</summary>
    public bool ShouldRun { get; private set; }

    public bool IsRunning { get; private set; }

    /// <summary>When to start the sidecar. Null if no start is planned.</summary>
    public TimeSpan? NextStartAt { get; private set; }

    /// <summary>Plans the first start when a run of the application begins, and cancels any planned start when the run ends.</summary>
    public void FollowStage(SupervisorStage stage, TimeSpan now)
    {
        var shouldRunNow = ShouldRunIn(stage);
        if (shouldRunNow == ShouldRun)
        {
            return;
        }

        ShouldRun = shouldRunNow;
        restartCount = 0;
        if (shouldRunNow)
        {
            NextStartAt = now;
            ProcessId = 0;
        }
        else
        {
            NextStartAt = null;
        }
    }

    /// <param name="processId">The id of the new process, or 0 if no process could be created.</param>
    public void RecordStart(int processId, TimeSpan now)
    {
        ProcessId = processId;
        IsRunning = true;
        NextStartAt = null;
        startedAt = now;
    }

    /// <summary>Records that the sidecar has ended, and plans a restart if one is needed and allowed.</summary>
    /// <returns>An event if the application has to be stopped because the sidecar has used up its restarts. Otherwise null.</returns>
    public SupervisorEvent.SidecarFailed? RecordExit(int exitCode, TimeSpan now)
    {
        IsRunning = false;

        // One of dbwrap's own commands, such as the background migrations, ends when it is done. Other sidecars must keep running.
        var hasFinishedItsWork = sidecar.IsInternalCommand && exitCode == 0;
        if (!ShouldRun || hasFinishedItsWork)
        {
            return null;
        }

        // A sidecar that has run for long enough gets all of its restarts back.
        if (policy.IsStableRun(now - startedAt))
        {
            restartCount = 0;
        }

        var exitMessage = $"{sidecar.Title} ended with code {exitCode}";
        if (restartCount < policy.MaxRestarts)
        {
            NextStartAt = now + policy.GetRestartDelay(restartCount);
            log.Warning("{Message}", $"{exitMessage}; {policy.DescribeNextRestart(restartCount)}");
            restartCount++;
            return null;
        }

        var failureMessage = $"{exitMessage}, and no restart is left (--max-restarts {policy.MaxRestarts})";
        if (sidecar.MayFail)
        {
            log.Error("{Message}", $"{failureMessage}; the application keeps running");
            return null;
        }

        return new SupervisorEvent.SidecarFailed(failureMessage);
    }

    private bool ShouldRunIn(SupervisorStage stage) =>
        stage switch
        {
            SupervisorStage.Running => true,

            // dbwrap's background migrations wait until the application is Running. The user's sidecars start at once.
            SupervisorStage.Starting => !sidecar.IsInternalCommand,
            _ => false,
        };
}

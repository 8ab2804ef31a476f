using Serilog;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Starts and restarts the processes of the sidecars, which are the programs that run beside the application.
/// For each sidecar, a <see cref="SidecarTracker"/> decides when a start is due.
/// </summary>
/// <param name="raiseEvent">Reports to the supervisor that a required sidecar has ended and has no restarts left.</param>
internal sealed class SidecarManager(SupervisorPlan plan, ProcessTree processTree, Action<SupervisorEvent> raiseEvent, ILogger log)
{
    private readonly List<SidecarTracker> trackers = [.. plan.Sidecars.Select(sidecar => new SidecarTracker(sidecar, plan.Policy, log))];

    /// <summary>The earliest planned start of any sidecar. Null if no start is planned.</summary>
    public TimeSpan? NextStartAt => trackers.Min(tracker => tracker.NextStartAt);

    /// <summary>Returns the process group of each sidecar that is running.</summary>
    public List<int> GetRunningGroupIds() => [.. trackers.Where(tracker => tracker.IsRunning).Select(tracker => tracker.ProcessId)];

    /// <summary>
    /// Starts each sidecar whose start or restart is due. The <paramref name="stage"/> says where the application is in its life cycle,
    /// such as starting, running or stopping.
    /// </summary>
    public void StartDueSidecars(SupervisorStage stage, TimeSpan now)
    {
        foreach (var tracker in trackers)
        {
            // If the stage has changed, the tracker plans the sidecar's first start, or cancels a planned start.
            tracker.FollowStage(stage, now);
            if (tracker.NextStartAt <= now)
            {
                Start(tracker, now);
            }
        }
    }

    /// <summary>Handles the end of a child process, if that process is a sidecar. Any other process is ignored.</summary>
    public void OnProcessExited(int processId, int exitCode, TimeSpan now)
    {
        var exitedSidecar = trackers.Find(tracker => tracker.IsRunning && tracker.ProcessId == processId);
        if (exitedSidecar is null)
        {
            return;
        }

        // Processes that the sidecar has left behind could prevent its restart, for example by keeping a port open. So kill the sidecar's
        // process group, whose id is the sidecar's process id.
        if (exitedSidecar.ShouldRun)
        {
            processTree.SignalGroupAndResume(processId, Signal.Kill);
        }

        RecordExit(exitedSidecar, exitCode, now);
    }

    private void Start(SidecarTracker tracker, TimeSpan now)
    {
        try
        {
            var processId = AuxiliaryProcess.StartSidecar(tracker.Sidecar, plan.SystemdSocketCount);
            tracker.RecordStart(processId, now);
        }
        catch (CannotStartException error)
        {
            // A start that fails counts as a run that ends at once, so the usual restart rules apply.
            log.Error("{Message}", error.Message);
            tracker.RecordStart(processId: 0, now);
            RecordExit(tracker, error.ExitCode, now);
        }
    }

    private void RecordExit(SidecarTracker tracker, int exitCode, TimeSpan now)
    {
        var failure = tracker.RecordExit(exitCode, now);
        if (failure is not null)
        {
            raiseEvent(failure);
        }
    }
}

using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Reports the supervisor's state to systemd: that the service is ready, that it is stopping, the text for <c>systemctl status</c>,
/// and the pings for systemd's watchdog. The <see cref="Supervisor"/> calls <see cref="Report"/> after every event.
/// </summary>
internal sealed class SystemdStatusReporter(SystemdNotifySocket socket)
{
    private string? reportedStatus;
    private bool hasReportedReady;
    private bool hasReportedStopping;

    /// <summary>When the next report is due even if nothing changes, on the supervisor's clock. Null if no such report is needed.</summary>
    public TimeSpan? NextReportAt { get; private set; }

    /// <summary>Sends a report if the state has changed in a way that systemd should know, or if a periodic report is due.</summary>
    public void Report(SupervisorState state, TimeSpan now)
    {
        var status = DescribeState(state);
        var isStopping = state.IsShuttingDown || state.Stage == SupervisorStage.Done;
        var hasChanged = status != reportedStatus || isStopping != hasReportedStopping;
        var isReportDue = NextReportAt is not null && now >= NextReportAt;
        if (!hasChanged && !isReportDue)
        {
            return;
        }

        // While the service starts or stops, one of systemd's timeouts is running, and has to be extended again and again.
        var isStartingOrStopping = !state.HasEverStarted || isStopping;
        var becomesReady = state.HasEverStarted && !hasReportedReady;
        var beginsStopping = isStopping && !hasReportedStopping;

        // Each argument is one line of the report. Send leaves out the arguments that are null.
        socket.Send(
            becomesReady ? "READY=1" : null,
            beginsStopping ? "STOPPING=1" : null,
            status != reportedStatus ? SystemdNotifySocket.FormatStatus(status) : null,
            isStartingOrStopping ? SystemdNotifySocket.ExtendTimeout : null,
            ShouldPingWatchdog(state) ? SystemdNotifySocket.WatchdogPing : null
        );

        reportedStatus = status;
        hasReportedReady = state.HasEverStarted;
        hasReportedStopping = isStopping;

        // The interval is null for a running service without a watchdog, and then so is the time of the next report.
        var interval = isStartingOrStopping ? socket.ReportInterval : socket.WatchdogInterval;
        NextReportAt = now + interval;
    }

    /// <summary>The pings pause while health checks fail, so that systemd's watchdog notices an unhealthy application.</summary>
    private bool ShouldPingWatchdog(SupervisorState state)
    {
        var isFailingHealthChecks = state.Stage == SupervisorStage.Running && state.FailedHealthCheckCount > 0;
        return socket.WatchdogInterval is not null && !isFailingHealthChecks;
    }

    private static string DescribeState(SupervisorState state) =>
        state.Stage switch
        {
            SupervisorStage.Starting => "Starting the application",
            SupervisorStage.Running when state.FailedHealthCheckCount == 0 => "Running",
            SupervisorStage.Running => "Running, but the health check fails",
            SupervisorStage.Backoff => $"Waiting before restart {state.RestartCount}",
            SupervisorStage.CheckingBeforeRestart => "Checking the database before a restart",
            SupervisorStage.Done => $"Ended with code {state.ExitCode}",
            _ => "Stopping the application",
        };
}

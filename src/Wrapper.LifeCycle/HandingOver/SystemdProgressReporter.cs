using Wrapper.Processes.Systemd;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Tells systemd what dbwrap is doing until the application starts, so that <c>systemctl status</c> can show it. Each report also
/// extends systemd's start timeout and resets systemd's watchdog timer, so that systemd does not kill a long migration.
/// </summary>
/// <remarks>
/// A timer sends a report at regular intervals. The thread that does the migrations sends an extra report whenever the phase changes, for
/// example from waiting to migrating.
/// </remarks>
internal sealed class SystemdProgressReporter : IDisposable
{
    private readonly SystemdNotifySocket notifier;
    private readonly ProgressBoard progress;
    private readonly Timer timer;
    private readonly Lock reportLock = new();
    private Phase? lastReportedPhase;
    private bool isDisposed;

    private SystemdProgressReporter(SystemdNotifySocket notifier, ProgressBoard progress)
    {
        this.notifier = notifier;
        this.progress = progress;

        SendReport();
        progress.Changed += OnProgressChanged;
        timer = new Timer(_ => SendReport(), state: null, dueTime: notifier.ReportInterval, period: notifier.ReportInterval);
    }

    /// <summary>Sends the first report, and keeps reporting until the reporter is finished or disposed.</summary>
    /// <returns>The reporter, or null if systemd is not listening to this process.</returns>
    public static SystemdProgressReporter? Start(ProgressBoard progress)
    {
        var notifier = SystemdNotifySocket.Connect();
        if (notifier is null)
        {
            return null;
        }

        return new SystemdProgressReporter(notifier, progress);
    }

    /// <summary>Stops the reports, and sends one last status text.</summary>
    public void Finish(string statusText)
    {
        Dispose();
        notifier.Send(SystemdNotifySocket.FormatStatus(statusText));
    }

    public void Dispose()
    {
        progress.Changed -= OnProgressChanged;
        timer.Dispose();

        // The timer might have fired already. Taking the lock waits for that report, so that no report follows this method.
        lock (reportLock)
        {
            isDisposed = true;
        }
    }

    private void OnProgressChanged()
    {
        // Within one phase, the progress can change thousands of times a second. Those changes are left to the timer.
        var activity = progress.CurrentActivity;
        if (activity is not null && activity.Phase != lastReportedPhase)
        {
            SendReport();
        }
    }

    private void SendReport()
    {
        lock (reportLock)
        {
            if (isDisposed)
            {
                return;
            }

            var activity = progress.CurrentActivity;
            lastReportedPhase = activity?.Phase;

            var statusMessage = SystemdNotifySocket.FormatStatus(activity?.Text ?? "Checking the database");
            var hasWatchdog = notifier.WatchdogInterval is not null;
            var watchdogMessage = hasWatchdog ? SystemdNotifySocket.WatchdogPing : null;
            notifier.Send(statusMessage, SystemdNotifySocket.ExtendTimeout, watchdogMessage);
        }
    }
}

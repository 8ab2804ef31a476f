using System.Net.Sockets;
using System.Text;
using Microsoft.Extensions.Hosting.Systemd;

namespace Wrapper.Processes.Systemd;

/// <summary>
/// Sends reports about the service to systemd (<c>man sd_notify</c>). A report consists of assignments, one per line, such as
/// <c>READY=1</c> and <c>STATUS=Running</c>. dbwrap reports while it waits and migrates, and the supervisor (the dbwrap process that
/// watches the application) reports afterwards.
/// </summary>
public sealed class SystemdNotifySocket
{
    /// <summary>
    /// Asks systemd to allow another 90 seconds (its default timeout) for the start or the stop. dbwrap repeats this assignment while it
    /// works. dbwrap has time limits of its own, so systemd's timeout only has to catch a dbwrap that hangs.
    /// </summary>
    public const string ExtendTimeout = "EXTEND_TIMEOUT_USEC=90000000";

    /// <summary>The assignment that tells systemd's watchdog that the service is still alive.</summary>
    public const string WatchdogPing = "WATCHDOG=1";

    private const int MaxStatusLength = 500;
    private const int PingsPerWatchdogTimeout = 3;
    private const int MinWatchdogIntervalMilliseconds = 10;

    private static readonly TimeSpan MaxReportInterval = TimeSpan.FromSeconds(1);

    private readonly SystemdNotifier notifier = new();

    private SystemdNotifySocket()
    {
        var timeoutMicroseconds = SystemdVariables.ReadWatchdogTimeoutMicroseconds();
        if (timeoutMicroseconds is not null)
        {
            var timeoutMilliseconds = timeoutMicroseconds.Value / TimeSpan.MicrosecondsPerMillisecond;
            var intervalMilliseconds = timeoutMilliseconds / PingsPerWatchdogTimeout;
            WatchdogInterval = TimeSpan.FromMilliseconds(Math.Clamp(intervalMilliseconds, MinWatchdogIntervalMilliseconds, int.MaxValue));
        }
    }

    /// <summary>How often to send <see cref="WatchdogPing"/>. Null if the service has no watchdog.</summary>
    public TimeSpan? WatchdogInterval { get; }

    /// <summary>How often to report while the service starts or stops: every second, or more often if the watchdog needs that.</summary>
    public TimeSpan ReportInterval => WatchdogInterval < MaxReportInterval ? WatchdogInterval.Value : MaxReportInterval;

    /// <summary>Returns the socket that <c>NOTIFY_SOCKET</c> names, or null if that variable is not set.</summary>
    public static SystemdNotifySocket? Connect() => SystemdVariables.HasNotifySocket ? new SystemdNotifySocket() : null;

    /// <summary>Builds an assignment such as <c>STATUS=Running</c>. <c>systemctl status</c> shows its text.</summary>
    public static string FormatStatus(string text)
    {
        var assignment = new StringBuilder("STATUS=");
        foreach (var character in text.Take(MaxStatusLength))
        {
            // A line break, from a file name for example, would begin another assignment.
            assignment.Append(char.IsControl(character) ? ' ' : character);
        }

        return assignment.ToString();
    }

    /// <summary>Sends the assignments as one report. Null assignments are left out, and an empty report is not sent.</summary>
    public void Send(params string?[] assignments)
    {
        var report = string.Join('\n', assignments.Where(assignment => assignment is not null));
        if (report.Length == 0)
        {
            return;
        }

        try
        {
            notifier.Notify(new ServiceState(report));
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            // NOTIFY_SOCKET was inherited from somewhere else, or systemd is gone. Neither is a reason for dbwrap to fail.
        }
    }
}

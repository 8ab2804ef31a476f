using System.Globalization;

namespace Wrapper.Processes.Systemd;

/// <summary>
/// Names and reads the environment variables that systemd sets for a service. They cover two features. With notification, a service
/// reports its state to systemd (<c>man sd_notify</c>). With socket activation, systemd opens the listening sockets and passes them
/// to the service (<c>man sd_listen_fds</c>).
/// </summary>
internal static class SystemdVariables
{
    /// <summary>The variable that names the process for which the sockets are meant. Any other process must not use them.</summary>
    public const string ListenPid = "LISTEN_PID";

    /// <summary>The variable that identifies the same process as <see cref="ListenPid"/>, by the inode number of its pidfd.</summary>
    public const string ListenPidFdId = "LISTEN_PIDFDID";

    /// <summary>The descriptor of the first socket that systemd passes. Further sockets have the following numbers.</summary>
    public const int FirstSocketDescriptor = 3;

    private const string ListenFds = "LISTEN_FDS";
    private const string NotifySocket = "NOTIFY_SOCKET";
    private const string WatchdogPid = "WATCHDOG_PID";
    private const string WatchdogMicroseconds = "WATCHDOG_USEC";
    private const int MaxSocketCount = 65536;

    /// <summary>The variables that let a process report to systemd on behalf of the service.</summary>
    public static string[] NotificationNames => [NotifySocket, WatchdogPid, WatchdogMicroseconds];

    /// <summary>The variables that describe the sockets that systemd has passed.</summary>
    public static string[] SocketActivationNames => [ListenPid, ListenPidFdId, ListenFds, "LISTEN_FDNAMES"];

    /// <summary>Whether systemd listens for reports from this service.</summary>
    public static bool HasNotifySocket => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(NotifySocket));

    /// <summary>
    /// Returns how many sockets systemd has passed to this process. Sockets that are meant for another process do not count.
    /// </summary>
    public static int ReadSocketCount()
    {
        if (ReadNumber(ListenPid) != Environment.ProcessId)
        {
            return 0;
        }

        var socketCount = ReadNumber(ListenFds) ?? 0;
        return (int)Math.Min(socketCount, MaxSocketCount);
    }

    /// <summary>Returns the unit's <c>WatchdogSec=</c> in microseconds, or null if no watchdog watches this process.</summary>
    public static long? ReadWatchdogTimeoutMicroseconds()
    {
        var timeout = ReadNumber(WatchdogMicroseconds);
        if (timeout is null or 0)
        {
            return null;
        }

        var watchedProcessId = ReadNumber(WatchdogPid) ?? Environment.ProcessId;
        return watchedProcessId == Environment.ProcessId ? timeout : null;
    }

    /// <summary>Returns the value of a variable as a number, or null if the variable is unset or is not a number.</summary>
    private static long? ReadNumber(string name)
    {
        var text = Environment.GetEnvironmentVariable(name);
        return long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
    }
}

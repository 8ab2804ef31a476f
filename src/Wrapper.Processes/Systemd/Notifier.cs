using System.Net.Sockets;
using Microsoft.Extensions.Hosting.Systemd;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Systemd;

/// <summary>The socket on which systemd listens to a service.</summary>
public sealed class Notifier
{
    /// <summary>
    /// Asks for systemd's default timeout again. dbwrap has its own limits, so systemd's only has to catch a dbwrap that hangs.
    /// </summary>
    public const string ExtendTimeout = "EXTEND_TIMEOUT_USEC=90000000";

    public const string Alive = "WATCHDOG=1";

    private static readonly TimeSpan LongestBeat = TimeSpan.FromSeconds(1);

    private readonly SystemdNotifier socket = new();

    private Notifier()
    {
        if (
            Variables.Number("WATCHDOG_USEC") is > 0 and var microseconds
            && (Variables.Number("WATCHDOG_PID") ?? Environment.ProcessId) == Environment.ProcessId
        )
        {
            WatchdogBeat = TimeSpan.FromMilliseconds(Math.Clamp(microseconds / 1000 / 3, 10, int.MaxValue));
        }
    }

    /// <summary>How often the watchdog is fed; null if there is none.</summary>
    public TimeSpan? WatchdogBeat { get; }

    /// <summary>How often to report while the service starts or stops.</summary>
    public TimeSpan Beat => WatchdogBeat < LongestBeat ? WatchdogBeat.Value : LongestBeat;

    /// <returns>Null if nobody listens.</returns>
    public static Notifier? Connect() => Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is { Length: > 0 } ? new Notifier() : null;

    /// <summary>A line end in the text, from a file's name for example, would begin another assignment.</summary>
    public static string Status(string text) =>
        "STATUS=" + string.Concat(text.Take(500).Select(letter => char.IsControl(letter) ? ' ' : letter));

    /// <param name="assignments">Those that are null are left out.</param>
    public void Send(params string?[] assignments)
    {
        try
        {
            if (string.Join('\n', assignments.OfType<string>()) is { Length: > 0 } message)
            {
                socket.Notify(new ServiceState(message));
            }
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            // The variable was inherited from somewhere else, or systemd is gone. Neither is a reason to fail.
        }
    }
}

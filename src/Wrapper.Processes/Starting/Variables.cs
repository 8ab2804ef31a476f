using System.Globalization;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>An environment to hand on. Entries that are not touched keep their bytes and their order.</summary>
internal sealed class Variables(byte[][] entries)
{
    /// <summary>With these a process speaks to systemd as the service.</summary>
    public static string[] OfNotification => ["NOTIFY_SOCKET", "WATCHDOG_PID", "WATCHDOG_USEC"];

    public static string[] OfSocketActivation => ["LISTEN_PID", "LISTEN_PIDFDID", "LISTEN_FDS", "LISTEN_FDNAMES"];

    public static Variables Inherited => new(Startup.Variables);

    /// <summary>How many sockets systemd has passed to this very process, from descriptor 3 on.</summary>
    public static int ActivatedSockets =>
        Number("LISTEN_PID") == Environment.ProcessId ? (int)Math.Min(Number("LISTEN_FDS") ?? 0, 65536) : 0;

    public byte[][] Entries => entries;

    public static long? Number(string name) =>
        long.TryParse(Environment.GetEnvironmentVariable(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    public byte[]? Find(string name) => Array.Find(entries, Names(name))?[(CString.Of(name).Length + 1)..];

    public Variables Without(params ReadOnlySpan<string> names)
    {
        var kept = new List<byte[]>(entries);
        foreach (var name in names)
        {
            kept.RemoveAll(Names(name));
        }

        return new Variables([.. kept]);
    }

    public Variables With(string name, string value) => new([.. Without(name).Entries, CString.Of($"{name}={value}")]);

    private static Predicate<byte[]> Names(string name)
    {
        var prefix = CString.Of(name + "=");
        return entry => entry.AsSpan().StartsWith(prefix);
    }
}

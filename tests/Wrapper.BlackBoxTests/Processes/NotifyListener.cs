using System.Net.Sockets;
using System.Text;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>systemd's end of NOTIFY_SOCKET.</summary>
internal sealed class NotifyListener : IDisposable
{
    private readonly Socket socket = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
    private readonly List<string> received = [];

    public NotifyListener(Sandbox box)
    {
        socket.Bind(new UnixDomainSocketEndPoint(box.Variables["NOTIFY_SOCKET"] = box.PathOf("notify")));
        new Thread(Listen) { IsBackground = true }.Start();
    }

    /// <summary>Every assignment so far, in order.</summary>
    public List<string> Assignments
    {
        get
        {
            lock (received)
            {
                return [.. received];
            }
        }
    }

    public int Count(string start) => Assignments.Count(assignment => assignment.StartsWith(start, StringComparison.Ordinal));

    public void WaitFor(string start, int times = 1) =>
        Eventually.True(() => Count(start) >= times, () => $"{start}\n{string.Join('\n', Assignments)}");

    public void Dispose() => socket.Dispose();

    private void Listen()
    {
        try
        {
            for (var buffer = new byte[4096]; socket.Receive(buffer) is > 0 and var count;)
            {
                lock (received)
                {
                    received.AddRange(Encoding.UTF8.GetString(buffer, 0, count).Lines());
                }
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The test is over.
        }
    }
}

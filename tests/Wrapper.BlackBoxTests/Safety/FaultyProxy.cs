using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>A loopback proxy in front of a test's own server, which can cut its connections or stop passing anything on.</summary>
public sealed class FaultyProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<Socket, bool> silenced = new();
    private readonly int serverPort;

    public FaultyProxy(int serverPort)
    {
        this.serverPort = serverPort;
        listener.Start();
        _ = Accept();
    }

    /// <summary>New connections are accepted, and never answered.</summary>
    public bool SwallowsNew { get; set; }

    /// <summary>What has passed, in order.</summary>
    public ConcurrentQueue<(bool IsAnswer, byte[] Bytes)> Traffic { get; } = new();

    public string Route(string url) => url.Replace($":{serverPort}/", $":{((IPEndPoint)listener.LocalEndpoint).Port}/");

    public void Cut() => silenced.Keys.ToList().ForEach(socket => socket.Dispose());

    /// <summary>The open connections stay open at both ends, and nothing more passes, not even their end.</summary>
    public void Silence() => silenced.Keys.ToList().ForEach(socket => silenced[socket] = true);

    public void Dispose()
    {
        listener.Dispose();
        Cut();
    }

    private async Task Accept()
    {
        while (true)
        {
            var (client, server) = (await listener.AcceptSocketAsync(), new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
            (silenced[client], silenced[server]) = (SwallowsNew, SwallowsNew);
            await server.ConnectAsync(IPAddress.Loopback, serverPort);
            _ = Task.WhenAll(Pass(client, server, isAnswer: false), Pass(server, client, isAnswer: true));
        }
    }

    private async Task Pass(Socket from, Socket to, bool isAnswer)
    {
        var buffer = new byte[16384];
        for (int count; (count = await from.ReceiveAsync(buffer)) > 0 && !silenced[from];)
        {
            Traffic.Enqueue((isAnswer, buffer[..count]));
            await to.SendAsync(buffer.AsMemory(0, count));
        }

        if (!silenced[from])
        {
            to.Dispose();
        }
    }
}

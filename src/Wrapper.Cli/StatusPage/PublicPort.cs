using System.Net.Sockets;
using System.Text;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// Holds the port that the user named, and answers one request on each connection. HttpListener cannot: on Linux it binds no IPv6
/// address, serves an address under one Host header only, and answers "200 OK" to what is open when it closes, a probe included.
/// </summary>
internal sealed class PublicPort : IDisposable
{
    private const int MaxConnections = 256;
    private const int MaxHeadBytes = 64 * 1024;
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ClientCloseTimeout = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(100);

    private readonly Socket listener;
    private readonly Func<string, byte[]> answer;

    /// <summary>Oldest first. Its lock also guards <see cref="closed"/>.</summary>
    private readonly List<Socket> clients = [];
    private volatile bool closed;

    /// <param name="answer">Gives the whole response to a request's first line.</param>
    public PublicPort(Socket listener, Func<string, byte[]> answer)
    {
        (this.listener, this.answer) = (listener, answer);
        _ = Task.Run(Accept);
    }

    public void Dispose()
    {
        lock (clients)
        {
            closed = true;
            listener.Dispose();
            clients.ForEach(Reset);
        }
    }

    /// <summary>An orderly close would leave the port in TIME_WAIT, which stops an application that binds without SO_REUSEADDR.</summary>
    private static void Reset(Socket client) => client.Close(timeout: 0);

    /// <summary>Reads up to the end of the headers. No answer depends on them, so only the first line is kept.</summary>
    private static async Task<string> ReadRequestLine(NetworkStream client, CancellationToken timeout)
    {
        var (head, length) = (new byte[1024], 0);
        while (head.AsSpan(0, length).IndexOf("\n\r\n"u8) < 0 && head.AsSpan(0, length).IndexOf("\n\n"u8) < 0)
        {
            if (length == head.Length)
            {
                Array.Resize(ref head, length < MaxHeadBytes ? length * 2 : throw new IOException("The request's headers are too long."));
            }

            length += await client.ReadAtLeastAsync(head.AsMemory(length), 1, throwOnEndOfStream: true, timeout);
        }

        return Encoding.Latin1.GetString(head, 0, Array.IndexOf(head, (byte)'\n')).TrimEnd('\r');
    }

    private async Task Accept()
    {
        while (!closed)
        {
            try
            {
                var client = await listener.AcceptAsync();
                Admit(client);
                _ = Serve(client);
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Closed, or out of descriptors for the moment.
                await Task.Delay(AcceptRetryDelay);
            }
        }
    }

    /// <summary>Idle connections must neither keep a probe out nor use up the descriptors that the migration needs.</summary>
    private void Admit(Socket client)
    {
        lock (clients)
        {
            clients.Add(client);
            if (closed || clients.Count > MaxConnections)
            {
                var surplus = closed ? client : clients[0];
                clients.Remove(surplus);
                Reset(surplus);
            }
        }
    }

    private async Task Serve(Socket client)
    {
        try
        {
            using var timeout = new CancellationTokenSource(RequestTimeout);
            using var outside = new NetworkStream(client, ownsSocket: false);
            await outside.WriteAsync(answer(await ReadRequestLine(outside, timeout.Token)), timeout.Token);

            // The side that closes first is left with TIME_WAIT, so the client gets its chance.
            timeout.CancelAfter(ClientCloseTimeout);
            await outside.CopyToAsync(Stream.Null, timeout.Token);
        }
        catch (Exception error) when (error is IOException or SocketException or OperationCanceledException or ObjectDisposedException)
        {
            // The client left, stalled or does not speak HTTP. That is no concern of the migration's.
        }
        finally
        {
            lock (clients)
            {
                clients.Remove(client);
                client.Dispose();
            }
        }
    }
}

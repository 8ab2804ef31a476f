using System.Net.Sockets;
using System.Text;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// The small HTTP server behind the progress page. It answers one request on each connection, and looks only at the request's first line.
/// <para>
/// The application often binds the same port right after this server is disposed. So this server must not leave the port in the TCP state
/// TIME_WAIT. In that state, which lasts a minute, an application cannot bind the port without SO_REUSEADDR. TIME_WAIT occurs on the side
/// that closes a connection first. Therefore this server lets each client close first, and Dispose resets the remaining connections.
/// </para>
/// <para>
/// .NET's <c>HttpListener</c> is not suitable. On Linux it cannot bind an IPv6 address, and it accepts only one Host header per address.
/// When it closes, it also answers "200 OK" to all open requests. A readiness probe would then conclude that the application is ready.
/// </para>
/// </summary>
internal sealed class MinimalHttpServer : IDisposable
{
    private const int MaxConnections = 256;
    private const int InitialBufferSize = 1024;
    private const int MaxHeaderBytes = 64 * 1024;

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ClientCloseTimeout = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan AcceptRetryDelay = TimeSpan.FromMilliseconds(100);

    private readonly Socket listener;
    private readonly Func<string, byte[]> buildResponse;

    /// <summary>The open connections, oldest first. The lock on this list also guards writes to <see cref="isDisposed"/>.</summary>
    private readonly List<Socket> connections = [];

    private volatile bool isDisposed;

    /// <summary>Starts serving in the background.</summary>
    /// <param name="listener">A socket that is already listening. The server closes the socket when it is disposed.</param>
    /// <param name="buildResponse">Returns the complete HTTP response to a request line such as <c>GET /healthz HTTP/1.1</c>.</param>
    public MinimalHttpServer(Socket listener, Func<string, byte[]> buildResponse)
    {
        this.listener = listener;
        this.buildResponse = buildResponse;
        _ = Task.Run(AcceptConnectionsAsync);
    }

    /// <summary>Frees the port at once.</summary>
    public void Dispose()
    {
        lock (connections)
        {
            isDisposed = true;
            listener.Dispose();
            foreach (var connection in connections)
            {
                ResetConnection(connection);
            }
        }
    }

    private async Task AcceptConnectionsAsync()
    {
        while (!isDisposed)
        {
            try
            {
                var connection = await listener.AcceptAsync();
                TrackConnection(connection);
                _ = ServeConnectionAsync(connection);
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Either the server has been disposed, which ends the loop, or the process has run out of descriptors for the moment.
                await Task.Delay(AcceptRetryDelay);
            }
        }
    }

    private void TrackConnection(Socket connection)
    {
        lock (connections)
        {
            if (isDisposed)
            {
                ResetConnection(connection);
                return;
            }

            // At the limit, the oldest connection is closed. So idle connections cannot block a health probe, and cannot use up the file
            // descriptors that the migration needs.
            connections.Add(connection);
            if (connections.Count > MaxConnections)
            {
                var oldestConnection = connections[0];
                connections.RemoveAt(0);
                ResetConnection(oldestConnection);
            }
        }
    }

    private async Task ServeConnectionAsync(Socket connection)
    {
        try
        {
            using var timeout = new CancellationTokenSource(RequestTimeout);
            using var stream = new NetworkStream(connection, ownsSocket: false);
            var requestLine = await ReadRequestLineAsync(stream, timeout.Token);
            var response = buildResponse(requestLine);
            await stream.WriteAsync(response, timeout.Token);

            // Read until the client closes the connection, so that the client is the side that is left in TIME_WAIT.
            timeout.CancelAfter(ClientCloseTimeout);
            await stream.CopyToAsync(Stream.Null, timeout.Token);
        }
        catch (Exception error) when (error is IOException or SocketException or OperationCanceledException or ObjectDisposedException)
        {
            // The client has left, has stalled, or does not speak HTTP. These errors are ignored, because they must not disturb the
            // migration.
        }
        finally
        {
            lock (connections)
            {
                connections.Remove(connection);
                connection.Dispose();
            }
        }
    }

    /// <summary>Reads a request up to the end of its headers, and returns its first line. No response depends on the headers.</summary>
    private static async Task<string> ReadRequestLineAsync(NetworkStream stream, CancellationToken timeout)
    {
        var buffer = new byte[InitialBufferSize];
        var length = 0;
        while (!ContainsEmptyLine(buffer.AsSpan(0, length)))
        {
            if (length >= MaxHeaderBytes)
            {
                throw new IOException("The request's headers are too long.");
            }

            if (length == buffer.Length)
            {
                Array.Resize(ref buffer, buffer.Length * 2);
            }

            length += await stream.ReadAtLeastAsync(buffer.AsMemory(length), minimumBytes: 1, throwOnEndOfStream: true, timeout);
        }

        var firstLineLength = Array.IndexOf(buffer, (byte)'\n');
        return Encoding.Latin1.GetString(buffer, 0, firstLineLength).TrimEnd('\r');
    }

    /// <summary>Whether the bytes contain the empty line that ends the headers. Lines can end with CRLF or with a bare LF.</summary>
    private static bool ContainsEmptyLine(ReadOnlySpan<byte> bytes) => bytes.IndexOf("\n\r\n"u8) >= 0 || bytes.IndexOf("\n\n"u8) >= 0;

    /// <summary>Closes a connection with a TCP reset, which does not leave the port in TIME_WAIT.</summary>
    private static void ResetConnection(Socket connection) => connection.Close(timeout: 0);
}

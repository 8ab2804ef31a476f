using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Wrapper.LifeCycle.Waiting;

/// <summary>Checks whether a service accepts a connection on a TCP port or on a Unix socket, for <c>--wait-for</c>.</summary>
internal static class SocketProbe
{
    /// <summary>Talks to a service that has accepted the connection.</summary>
    /// <returns>Null if the service is ready. Otherwise, the reason why it is not.</returns>
    public delegate Task<string?> Conversation(Stream stream, CancellationToken cancellation);

    /// <summary>Connects to the service once, and disconnects again.</summary>
    /// <param name="timeout">The time limit for the connection and the conversation together.</param>
    /// <param name="conversation">A further test of the service, or null if it is enough that the service accepts the connection.</param>
    /// <returns>Null if the service is ready. Otherwise, the reason why it is not.</returns>
    public static string? Check(EndPoint address, TimeSpan timeout, Conversation? conversation, CancellationToken stop)
    {
        using var socket = CreateSocket(address);
        using var stopOrTimeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        stopOrTimeout.CancelAfter(timeout);
        try
        {
            var connecting = socket.ConnectAsync(address, stopOrTimeout.Token).AsTask();
            connecting.GetAwaiter().GetResult();
            if (conversation is null)
            {
                return null;
            }

            var talking = conversation(new NetworkStream(socket), stopOrTimeout.Token);
            return talking.GetAwaiter().GetResult();
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ProtocolType)
        {
            // A service is listening on this Unix socket, but for datagrams and not for a stream. That counts as ready.
            return null;
        }
        catch (Exception error) when (error is SocketException or IOException or AuthenticationException)
        {
            return error.Message;
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return "no answer in time";
        }
    }

    private static Socket CreateSocket(EndPoint address)
    {
        if (address is DnsEndPoint)
        {
            // A socket without an address family can reach both the IPv4 and the IPv6 addresses of a host name.
            return new Socket(SocketType.Stream, ProtocolType.Tcp);
        }

        return new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
    }
}

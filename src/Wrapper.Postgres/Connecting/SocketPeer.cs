using System.Net.Sockets;
using System.Runtime.InteropServices;
using Wrapper.Processes.Starting;

namespace Wrapper.Postgres.Connecting;

/// <summary><c>requirepeer</c>: the user that must be at the other end of a socket file.</summary>
internal static class SocketPeer
{
    private const int SocketLevel = 1;
    private const int PeerCredentials = 17;

    /// <summary>Npgsql shows its socket only after the login, so a connection that sends nothing looks first.</summary>
    public static void RequireAt(Host host, string user)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
        var folder = host.Address[0] == '@' ? '\0' + host.Address[1..] : host.Address;
        socket.Connect(new UnixDomainSocketEndPoint($"{folder}/.s.PGSQL.{host.Port}"));
        Require(socket, user);
    }

    public static void Require(Socket socket, string user)
    {
        // The process, its user and its group.
        Span<uint> peer = stackalloc uint[3];
        socket.GetRawSocketOption(SocketLevel, PeerCredentials, MemoryMarshal.AsBytes(peer));
        if (IdOf(user) != peer[1])
        {
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, $"requirepeer names {user}, and the server runs as the user {peer[1]}");
        }
    }

    private static uint? IdOf(string user)
    {
        try
        {
            return Accounts.Find(user).User;
        }
        catch (FormatException)
        {
            return null;
        }
    }
}

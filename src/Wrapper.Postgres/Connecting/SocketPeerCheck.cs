using System.Net.Sockets;
using System.Runtime.InteropServices;
using Wrapper.Processes.Starting;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Implements the connection parameter <c>requirepeer</c>. It names a Unix user, and the PostgreSQL server must run as that user. It
/// applies only to Unix sockets. Without this check, any local user could create a socket in <c>/tmp</c> and pretend to be the server.
/// </summary>
/// <remarks>
/// The check must happen before the password is sent. But Npgsql (the driver) exposes its socket only after the login.
/// <see cref="LoginAttempt"/> therefore checks twice: first on a separate connection that sends nothing, and then on the real one.
/// </remarks>
internal static class SocketPeerCheck
{
    /// <summary>Linux's <c>SOL_SOCKET</c>.</summary>
    private const int SocketOptionLevel = 1;

    /// <summary>Linux's <c>SO_PEERCRED</c>, which returns the process ID, the user ID and the group ID of the other end.</summary>
    private const int PeerCredentialsOption = 17;

    private const int CredentialCount = 3;
    private const int UserIdIndex = 1;

    /// <summary>Opens a separate connection to the host's socket, and throws unless the server runs as the required user.</summary>
    public static void VerifyBeforeLogin(PostgresHost host, string requiredUser)
    {
        // An address that starts with @ is an abstract socket, which has no file. Linux expects a zero byte in place of the @.
        var isAbstractSocket = host.Address.StartsWith('@');
        var socketFolder = isAbstractSocket ? '\0' + host.Address[1..] : host.Address;
        var socketPath = PostgresHost.GetSocketPath(socketFolder, host.Port);

        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
        socket.Connect(new UnixDomainSocketEndPoint(socketPath));
        Verify(socket, requiredUser);
    }

    /// <summary>Throws unless the process at the other end of a connected socket runs as the required user.</summary>
    public static void Verify(Socket socket, string requiredUser)
    {
        var serverUserId = ReadPeerUserId(socket);
        var requiredUserId = FindUserId(requiredUser);
        if (requiredUserId != serverUserId)
        {
            throw new DatabaseException(
                DatabaseErrorKind.LoginRefused,
                $"requirepeer names {requiredUser}, and the server runs as the user {serverUserId}"
            );
        }
    }

    private static uint ReadPeerUserId(Socket socket)
    {
        Span<uint> credentials = stackalloc uint[CredentialCount];
        socket.GetRawSocketOption(SocketOptionLevel, PeerCredentialsOption, MemoryMarshal.AsBytes(credentials));
        return credentials[UserIdIndex];
    }

    /// <summary>Returns null if this machine has no such user. The check then fails.</summary>
    private static uint? FindUserId(string userName)
    {
        try
        {
            return UserAccountLookup.Find(userName).UserId;
        }
        catch (FormatException)
        {
            return null;
        }
    }
}

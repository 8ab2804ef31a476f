using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Npgsql;
using Npgsql.Internal;

#pragma warning disable NPG9001 // NpgsqlConnector may change between Npgsql's versions; the fault tests would show it.

namespace Wrapper.Postgres.Connecting;

/// <summary>What Npgsql has and does not offer.</summary>
internal static class NpgsqlInternals
{
    private const string ReadBuffer = "Npgsql.Internal.NpgsqlReadBuffer, Npgsql";

    /// <summary>
    /// The only way to end a read or write that another thread is blocked in. Npgsql has no hook for its socket, and its
    /// cancellation first waits for an answer from the server, which is what has gone silent.
    /// </summary>
    public static Socket? SocketOf(NpgsqlConnection connection) => ConnectorOf(connection) is { } connector ? SocketOf(connector) : null;

    /// <summary>The bytes of the protocol, inside TLS.</summary>
    public static Stream StreamOf(NpgsqlConnection connection) => StreamOf(ConnectorOf(connection)!);

    /// <summary>Npgsql cannot read while it writes rows. This is how it gets what was read in its place.</summary>
    public static void ReadFrom(NpgsqlConnection connection, Stream stream)
    {
        if (ConnectorOf(connection) is { } connector && ReadBufferOf(connector) is { } buffer)
        {
            SetSource(buffer, stream);
        }
    }

    /// <summary>
    /// Text results are public for a single command only, at a round trip each. Binary ones fail for types such as aclitem.
    /// </summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_AllResultTypesAreUnknown")]
    public static extern void AskForText(NpgsqlBatch batch, bool value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Connector")]
    private static extern NpgsqlConnector? ConnectorOf(NpgsqlConnection connection);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_socket")]
    private static extern ref Socket? SocketOf(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_stream")]
    private static extern ref Stream StreamOf(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_ReadBuffer")]
    [return: UnsafeAccessorType(ReadBuffer)]
    private static extern object? ReadBufferOf(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Underlying")]
    private static extern void SetSource([UnsafeAccessorType(ReadBuffer)] object buffer, Stream stream);
}

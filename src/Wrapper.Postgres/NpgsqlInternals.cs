using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Npgsql;
using Npgsql.Internal;

#pragma warning disable NPG9001 // NpgsqlConnector may change between Npgsql's versions; the fault tests would show it.

namespace Wrapper.Postgres;

/// <summary>What Npgsql has and does not offer.</summary>
internal static class NpgsqlInternals
{
    /// <summary>
    /// The only way to end a read or write that another thread is blocked in. Npgsql has no hook for its socket, and its
    /// cancellation first waits for an answer from the server, which is what has gone silent.
    /// </summary>
    public static Socket? SocketOf(NpgsqlConnection connection) => ConnectorOf(connection) is { } connector ? SocketOf(connector) : null;

    /// <summary>
    /// Text results are public for a single command only, at a round trip each. Binary ones fail for types such as aclitem.
    /// </summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_AllResultTypesAreUnknown")]
    public static extern void AskForText(NpgsqlBatch batch, bool value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Connector")]
    private static extern NpgsqlConnector? ConnectorOf(NpgsqlConnection connection);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_socket")]
    private static extern ref Socket? SocketOf(NpgsqlConnector connector);
}

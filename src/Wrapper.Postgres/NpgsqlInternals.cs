using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Npgsql;
using Npgsql.Internal;

#pragma warning disable NPG9001 // NpgsqlConnector may change between Npgsql's versions; the fault tests would show it.

namespace Wrapper.Postgres;

/// <summary>What Npgsql has and does not offer.</summary>
internal static class NpgsqlInternals
{
    /// <summary>The only way to end a read that another thread is blocked in.</summary>
    public static Socket? SocketOf(NpgsqlConnection connection) => ConnectorOf(connection) is { } connector ? SocketOf(connector) : null;

    /// <summary>Text results are public for a single command only.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_AllResultTypesAreUnknown")]
    public static extern void AskForText(NpgsqlBatch batch, bool value);

    /// <summary>A reader skips the statements of a batch that return no rows.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_StatementIndex")]
    public static extern int StatementIndex(NpgsqlDataReader reader);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Connector")]
    private static extern NpgsqlConnector? ConnectorOf(NpgsqlConnection connection);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_socket")]
    private static extern ref Socket? SocketOf(NpgsqlConnector connector);
}

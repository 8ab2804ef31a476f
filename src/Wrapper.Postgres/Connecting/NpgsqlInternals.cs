using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Npgsql;
using Npgsql.Internal;

#pragma warning disable NPG9001 // NpgsqlConnector can change between Npgsql's versions. The tests of lost connections would then fail.

namespace Wrapper.Postgres.Connecting;

/// <summary>Accesses private members of Npgsql, the PostgreSQL driver. It is used only where Npgsql has no public API.</summary>
/// <remarks>
/// Each <c>extern</c> method has an <see cref="UnsafeAccessorAttribute"/>, which makes the compiler generate direct access to the
/// private member of that name. Unlike reflection, this works in a NativeAOT executable. If a new version of Npgsql renames such a
/// member, the build still succeeds and the call throws. Run the PostgreSQL tests after every update of Npgsql.
/// A "connector" is Npgsql's internal object for the physical connection behind an <see cref="NpgsqlConnection"/>.
/// </remarks>
internal static class NpgsqlInternals
{
    private const string ReadBufferTypeName = "Npgsql.Internal.NpgsqlReadBuffer, Npgsql";

    /// <summary>Returns the connection's socket, or null if the connection is closed.</summary>
    /// <remarks>
    /// A thread might be waiting for a server that no longer answers. Shutting the socket down is the only way to interrupt that thread.
    /// Npgsql's cancellation does not help, because it also waits for an answer from the server.
    /// </remarks>
    public static Socket? GetSocket(NpgsqlConnection connection)
    {
        var connector = GetConnector(connection);
        return connector is null ? null : GetSocketField(connector);
    }

    /// <summary>Returns the stream of protocol messages of an open connection. With TLS, this is the decrypted stream.</summary>
    public static Stream GetStream(NpgsqlConnection connection)
    {
        var connector = GetConnector(connection)!;
        return GetStreamField(connector);
    }

    /// <summary>Makes Npgsql read the server's messages from another stream. Does nothing if the connection is closed.</summary>
    /// <remarks>
    /// Npgsql reads nothing while it sends the rows of a <c>COPY</c>. dbwrap reads the server's messages during that time, so that the
    /// server does not block, and uses this method to hand those messages to Npgsql afterwards.
    /// </remarks>
    public static void RedirectReads(NpgsqlConnection connection, Stream stream)
    {
        var connector = GetConnector(connection);
        if (connector is null)
        {
            return;
        }

        var readBuffer = GetReadBuffer(connector);
        if (readBuffer is not null)
        {
            SetUnderlyingStream(readBuffer, stream);
        }
    }

    /// <summary>Makes the server send all results of a batch as text, if <paramref name="value"/> is true.</summary>
    /// <remarks>
    /// Npgsql asks for binary results by default, which fails for types that have no binary form, such as <c>aclitem</c>. Npgsql's
    /// public switch for text results exists only on a single command, and single commands would each cost a round trip.
    /// </remarks>
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_AllResultTypesAreUnknown")]
    public static extern void RequestTextResults(NpgsqlBatch batch, bool value);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Connector")]
    private static extern NpgsqlConnector? GetConnector(NpgsqlConnection connection);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_socket")]
    private static extern ref Socket? GetSocketField(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_stream")]
    private static extern ref Stream GetStreamField(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_ReadBuffer")]
    [return: UnsafeAccessorType(ReadBufferTypeName)]
    private static extern object? GetReadBuffer(NpgsqlConnector connector);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Underlying")]
    private static extern void SetUnderlyingStream([UnsafeAccessorType(ReadBufferTypeName)] object readBuffer, Stream stream);
}

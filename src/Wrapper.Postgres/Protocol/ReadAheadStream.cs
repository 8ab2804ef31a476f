using System.Net.Sockets;
using Npgsql;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>Prevents a deadlock between dbwrap and the server while <see cref="CopyTransfer"/> sends the rows of a COPY.</summary>
/// <remarks>
/// <para>
/// Npgsql does not read from the connection while it writes rows. The server might send a notice for each row, for example from a trigger.
/// When the unread notices have filled the network's buffers, the server stops reading rows, and both sides wait for ever.
/// </para>
/// <para>
/// So the rows are written on a second thread, while this class reads what the server sends and keeps it in memory. Npgsql must still
/// see those bytes, in their order. As long as any bytes are kept, Npgsql is made to read from this stream in place of the network.
/// Npgsql has no public way to reach its socket or to replace its input, so <see cref="NpgsqlInternals"/> does both through Npgsql's
/// private members.
/// </para>
/// </remarks>
internal sealed class ReadAheadStream(NpgsqlConnection connection) : Stream
{
    private const int ReadBufferBytes = 64 * 1024;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(2);

    private readonly Stream serverStream = NpgsqlInternals.GetStream(connection);
    private readonly Socket socket = NpgsqlInternals.GetSocket(connection)!;

    /// <summary>The bytes that have come from the server and that Npgsql has not read yet, oldest first.</summary>
    private readonly Queue<MemoryStream> unreadChunks = new();

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Runs a write on a second thread, and keeps reading from the server until that write is done.</summary>
    public void ReadWhileWriting(Action write)
    {
        var writeTask = Task.Factory.StartNew(write, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        while (!EndsWithinPollInterval(writeTask))
        {
            ReadAvailableBytes();
        }

        // This throws the exception of a write that has failed.
        writeTask.GetAwaiter().GetResult();

        // After the last chunk, Npgsql itself writes the end of the COPY, and nobody reads meanwhile. That write must not block. So keep
        // reading until the socket's send buffer has room.
        while (!socket.Poll(PollInterval, SelectMode.SelectWrite))
        {
            ReadAvailableBytes();
        }
    }

    /// <summary>Passes the stored bytes to Npgsql. After the last stored byte, Npgsql reads from the network again.</summary>
    public override int Read(byte[] buffer, int offset, int count)
    {
        if (!unreadChunks.TryPeek(out var chunk))
        {
            return serverStream.Read(buffer, offset, count);
        }

        var bytesRead = chunk.Read(buffer, offset, count);
        if (chunk.Position == chunk.Length)
        {
            unreadChunks.Dequeue();
        }

        if (unreadChunks.Count == 0)
        {
            NpgsqlInternals.RedirectReads(connection, serverStream);
        }

        return bytesRead;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <summary>Waits briefly for a task. Unlike <c>Wait</c>, <c>WaitAny</c> does not throw if the task has failed.</summary>
    private static bool EndsWithinPollInterval(Task task) => Task.WaitAny([task], PollInterval) >= 0;

    private void ReadAvailableBytes()
    {
        try
        {
            Span<byte> buffer = stackalloc byte[ReadBufferBytes];
            while (socket.Available > 0)
            {
                var bytesRead = serverStream.Read(buffer);
                if (bytesRead == 0)
                {
                    return;
                }

                unreadChunks.Enqueue(new MemoryStream(buffer[..bytesRead].ToArray()));
                NpgsqlInternals.RedirectReads(connection, this);
            }
        }
        catch (Exception error) when (error is IOException or SocketException or ObjectDisposedException)
        {
            // The connection has broken. The write fails too, and reports the error.
        }
    }
}

using System.Net.Sockets;
using Npgsql;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Reads ahead while Npgsql writes, and gives it those bytes first when it reads again. A server whose notices nobody takes stops
/// taking rows, and then both ends would wait for ever.
/// </summary>
internal sealed class ReadAheadStream(NpgsqlConnection connection) : Stream
{
    private const int PieceBytes = 64 * 1024;

    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(2);

    private readonly Stream server = NpgsqlInternals.StreamOf(connection);
    private readonly Socket socket = NpgsqlInternals.SocketOf(connection)!;
    private readonly Queue<MemoryStream> pieces = new();

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public void ReadDuring(Action write)
    {
        var writing = Task.Factory.StartNew(write, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        while (Task.WaitAny([writing], LookInterval) < 0)
        {
            TakeWhatHasCome();
        }

        writing.GetAwaiter().GetResult();

        // Npgsql ends the rows by itself, and needs room for that.
        while (!socket.Poll(LookInterval, SelectMode.SelectWrite))
        {
            TakeWhatHasCome();
        }
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (!pieces.TryPeek(out var piece))
        {
            return server.Read(buffer, offset, count);
        }

        var length = piece.Read(buffer, offset, count);
        if (piece.Position == piece.Length && pieces.TryDequeue(out _) && pieces.Count == 0)
        {
            NpgsqlInternals.ReadFrom(connection, server);
        }

        return length;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private void TakeWhatHasCome()
    {
        try
        {
            Span<byte> piece = stackalloc byte[PieceBytes];
            while (socket.Available > 0 && server.Read(piece) is > 0 and var length)
            {
                pieces.Enqueue(new MemoryStream(piece[..length].ToArray()));
                NpgsqlInternals.ReadFrom(connection, this);
            }
        }
        catch (Exception error) when (error is IOException or SocketException or ObjectDisposedException)
        {
            // The connection has broken, and the write will say so.
        }
    }
}

using Npgsql;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Runs a migration's <c>COPY … FROM stdin</c> or <c>COPY … TO stdout</c> for <see cref="TextConnection"/>. These two statements switch
/// the connection into a mode in which rows are streamed, so they cannot be sent in a batch with other statements.
/// </summary>
internal static class CopyTransfer
{
    /// <summary>How many bytes of row data are sent at a time.</summary>
    public const int ChunkBytes = 1024 * 1024;

    /// <summary>Returns whether a statement is one of the two forms of COPY that pass rows over the connection.</summary>
    public static bool IsNeededFor(SqlScript script, Statement statement)
    {
        // CopyData is the byte range of the rows that follow a COPY … FROM stdin in the script. It is null for other statements.
        if (statement.CopyData is not null)
        {
            return true;
        }

        var reader = script.Read(statement);
        if (!reader.TryRead("COPY"))
        {
            return false;
        }

        var copiesToClient = reader.SkipPast("TO", "STDOUT");
        return copiesToClient;
    }

    /// <summary>Runs the statement. Rows that the server sends are thrown away, because a migration has no use for output.</summary>
    /// <param name="beforeEachStep">
    /// Called at the start, before each chunk that is sent, and after each row that is received. It can throw to stop the transfer.
    /// </param>
    public static void Run(NpgsqlConnection connection, SqlScript script, Statement statement, Action beforeEachStep)
    {
        beforeEachStep();
        var sql = script.Text(statement);
        if (statement.CopyData is null)
        {
            DiscardRows(connection, sql, beforeEachStep);
            return;
        }

        var rows = script.Source.Bytes.AsMemory(statement.CopyData.Value);
        SendRows(connection, sql, rows, beforeEachStep);
    }

    private static void DiscardRows(NpgsqlConnection connection, string sql, Action beforeEachStep)
    {
        using var rowReader = connection.BeginTextExport(sql);
        var line = rowReader.ReadLine();
        while (line is not null)
        {
            beforeEachStep();
            line = rowReader.ReadLine();
        }
    }

    private static void SendRows(NpgsqlConnection connection, string sql, ReadOnlyMemory<byte> rows, Action beforeEachStep)
    {
        using var rowWriter = (NpgsqlCopyTextWriter)connection.BeginTextImport(sql);

        // The server's notices have to be read during the writing. Otherwise the network's buffers could fill up and block both sides.
        var readAhead = new ReadAheadStream(connection);
        var remainingRows = rows;
        while (!remainingRows.IsEmpty)
        {
            beforeEachStep();
            var chunkLength = Math.Min(remainingRows.Length, ChunkBytes);
            var chunk = remainingRows[..chunkLength];
            readAhead.ReadWhileWriting(() => WriteChunk(rowWriter, chunk));
            remainingRows = remainingRows[chunkLength..];
        }
    }

    /// <summary>Writes to the stream below the text writer, because the rows are UTF-8 already and need no encoding.</summary>
    private static void WriteChunk(NpgsqlCopyTextWriter rowWriter, ReadOnlyMemory<byte> chunk)
    {
        rowWriter.BaseStream.Write(chunk.Span);
        rowWriter.BaseStream.Flush();
    }
}

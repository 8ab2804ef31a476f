using Npgsql;

namespace Wrapper.Postgres.Protocol;

/// <summary>The two forms of COPY that pass rows over the connection.</summary>
internal static class CopyTransfer
{
    public const int ChunkBytes = 1 << 20;

    public static bool Takes(SqlScript script, Statement statement) =>
        statement.CopyData is not null || (script.Read(statement) is var words && words.TryRead("COPY") && words.SkipPast("TO", "STDOUT"));

    /// <param name="beforeChunk">May throw to break it off.</param>
    public static void Run(NpgsqlConnection connection, SqlScript script, Statement statement, Action beforeChunk)
    {
        beforeChunk();
        if (statement.CopyData is not { } range)
        {
            using var output = connection.BeginTextExport(script.Text(statement));
            while (output.ReadLine() is not null)
            {
                beforeChunk();
            }

            return;
        }

        // The rows are UTF-8 already, so they go past the writer's encoder.
        using var input = (NpgsqlCopyTextWriter)connection.BeginTextImport(script.Text(statement));
        var backlog = new ReadAheadStream(connection);
        for (var rows = script.Source.Bytes.AsMemory(range); !rows.IsEmpty; rows = rows[Math.Min(rows.Length, ChunkBytes)..])
        {
            beforeChunk();
            var chunk = rows[..Math.Min(rows.Length, ChunkBytes)];
            backlog.ReadDuring(() =>
            {
                input.BaseStream.Write(chunk.Span);
                input.BaseStream.Flush();
            });
        }
    }
}

using Npgsql;
using NpgsqlTypes;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Builds Npgsql's commands and batches for <see cref="TextConnection"/>, and reads their results. All arguments are sent as text, and all
/// results are received as text. Npgsql therefore needs to know nothing about the types of a database, and need not load them at login.
/// </summary>
internal static class TextCommands
{
    /// <summary>Builds the command for a query. The arguments have no declared type, so the server infers each type from the SQL.</summary>
    public static NpgsqlBatchCommand CreateCommand(Query query)
    {
        var command = new NpgsqlBatchCommand(query.Text);
        for (var index = 0; index < query.Arguments.Length; index++)
        {
            var text = query.ArgumentText(index);
            object value = text is null ? DBNull.Value : text;
            command.Parameters.Add(new NpgsqlParameter { NpgsqlDbType = NpgsqlDbType.Unknown, Value = value });
        }

        return command;
    }

    /// <summary>Builds a batch, which sends all its commands in one round trip.</summary>
    public static NpgsqlBatch CreateBatch(NpgsqlConnection connection, IEnumerable<NpgsqlBatchCommand> commands)
    {
        var batch = new NpgsqlBatch(connection);

        // By default Npgsql asks for binary results, which fails for a type that has no binary form, such as aclitem. Npgsql's switch for
        // text results is public only for a single command. For a batch the switch is internal, so NpgsqlInternals sets it.
        NpgsqlInternals.RequestTextResults(batch, true);
        foreach (var command in commands)
        {
            batch.BatchCommands.Add(command);
        }

        return batch;
    }

    /// <summary>Reads all results of a batch.</summary>
    /// <returns>One list of rows for each command, in order. The list is empty for a command that returns no rows, such as SET.</returns>
    public static IReadOnlyList<Row>[] ReadResults(NpgsqlDataReader reader, NpgsqlBatchCommandCollection commands)
    {
        var results = new IReadOnlyList<Row>[commands.Count];
        Array.Fill(results, []);

        var hasResult = true;
        while (hasResult)
        {
            var rows = ReadRows(reader);
            if (rows.Count > 0)
            {
                var commandIndex = FindLastFinishedCommand(commands);
                results[commandIndex] = rows;
            }

            hasResult = reader.NextResult();
        }

        return results;
    }

    /// <summary>
    /// Returns the index of the command whose rows have just been read. Counting the results would not work, because Npgsql's reader skips
    /// commands without a result. But a command's <c>StatementType</c> is <c>Unknown</c> until the command finishes. So the wanted command
    /// is the last one with a known type.
    /// </summary>
    private static int FindLastFinishedCommand(NpgsqlBatchCommandCollection commands)
    {
        var index = commands.Count - 1;
        while (commands[index].StatementType == StatementType.Unknown)
        {
            index--;
        }

        return index;
    }

    private static List<Row> ReadRows(NpgsqlDataReader reader)
    {
        var rows = new List<Row>();
        while (reader.Read())
        {
            var values = new string?[reader.FieldCount];
            for (var column = 0; column < values.Length; column++)
            {
                values[column] = reader.IsDBNull(column) ? null : reader.GetString(column);
            }

            rows.Add(new Row(values));
        }

        return rows;
    }
}

using Microsoft.Data.Sqlite;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Runs queries for a <see cref="SqliteHandle"/>, through Microsoft.Data.Sqlite. The statements of migrations do not use this class. It
/// returns every value as text.
/// </summary>
internal sealed class QueryRunner(SqliteConnection connection) : IDisposable
{
    /// <summary>
    /// The commands that have arguments, by their SQL text. They are kept because the same few commands record every migration.
    /// </summary>
    private readonly Dictionary<string, SqliteCommand> preparedCommands = [];

    public IReadOnlyList<Row> Run(Query query)
    {
        try
        {
            if (query.Arguments.Length > 0)
            {
                var preparedCommand = GetPreparedCommand(query.Text);
                BindArguments(preparedCommand, query);
                return ReadRows(preparedCommand);
            }

            using var command = new SqliteCommand(query.Text, connection);
            return ReadRows(command);
        }
        catch (SqliteException error)
        {
            throw SqliteErrors.FromException(error);
        }
        catch (InvalidOperationException error)
        {
            // The library throws this for a parameter without a value. That can happen in a query that a user wrote, such as the progress
            // query of a background migration.
            throw new DatabaseException(DatabaseErrorKind.InvalidStatement, error.Message, error);
        }
    }

    public void Dispose()
    {
        foreach (var command in preparedCommands.Values)
        {
            command.Dispose();
        }
    }

    private SqliteCommand GetPreparedCommand(string sql)
    {
        if (!preparedCommands.TryGetValue(sql, out var command))
        {
            command = new SqliteCommand(sql, connection);
            preparedCommands.Add(sql, command);
        }

        return command;
    }

    /// <summary>Binds the query's arguments to the parameters <c>$1</c>, <c>$2</c> and so on.</summary>
    private static void BindArguments(SqliteCommand command, Query query)
    {
        command.Parameters.Clear();
        for (var index = 0; index < query.Arguments.Length; index++)
        {
            command.Parameters.AddWithValue($"${index + 1}", ToParameterValue(query, index));
        }
    }

    /// <summary>
    /// Converts an argument to the value to bind. Numbers and booleans keep their type, because SQLite does not convert text to a number
    /// when it compares two expressions. All other arguments become text. (<c>ArgumentText</c> returns null only for a null argument.)
    /// </summary>
    private static object ToParameterValue(Query query, int index)
    {
        var value = query.ValueOf(index);
        return value switch
        {
            null => DBNull.Value,
            bool or int or long => value,
            _ => query.ArgumentText(index)!,
        };
    }

    private static List<Row> ReadRows(SqliteCommand command)
    {
        var rows = new List<Row>();
        using var reader = command.ExecuteReader();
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

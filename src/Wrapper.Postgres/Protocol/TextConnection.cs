using System.Data;
using System.Net.Sockets;
using Npgsql;
using NpgsqlTypes;
using Serilog;
using Serilog.Events;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>One Npgsql connection, reduced to sending text and receiving text.</summary>
internal sealed class TextConnection : IDisposable
{
    // Npgsql writes a whole batch before it reads, so a batch must not be able to fill both ends' buffers.
    public const int MaxBatchCommands = 200;
    private const int MaxBatchBytes = 1 << 20;

    private readonly NpgsqlDataSource source;
    private readonly NpgsqlConnection connection;
    private readonly CancellationToken stop;
    private ConnectionWatchdog? watchdog;

    static TextConnection() => AppContext.SetSwitch("Npgsql.EnableSqlRewriting", false);

    private TextConnection(NpgsqlDataSource source, NpgsqlConnection connection, CancellationToken stop)
    {
        (this.source, this.connection, this.stop) = (source, connection, stop);
        (ProcessId, ServerMajor) = (connection.ProcessID, connection.PostgreSqlVersion.Major);
    }

    /// <summary>The server process that the login announced. Behind a pooler it is made up.</summary>
    public int ProcessId { get; }

    public int ServerMajor { get; }

    public bool IsOpen => connection.State == ConnectionState.Open;

    /// <summary>A statement's failure after which the connection is closed, as Npgsql does for a full disk.</summary>
    public DatabaseException? EndedBy { get; private set; }

    public static TextConnection Open(LoginAttempt login, ILogger log, CancellationToken stop)
    {
        var (source, connection) = login.Open();
        connection.Notice += (_, arguments) => Report(log, arguments.Notice);
        return new TextConnection(source, connection, stop);
    }

    /// <summary>From now on, an answer that can no longer come ends in an error.</summary>
    public void Watch(Func<TextConnection> connectAgain, int? backend) => watchdog = new ConnectionWatchdog(connectAgain, backend, backend != ProcessId, Cut);

    /// <summary>Runs dbwrap's own queries. A stop signal does not cut them short, since they also clean up after one.</summary>
    public IReadOnlyList<IReadOnlyList<Row>> Read(IReadOnlyList<Query> queries, TimeSpan timeout = default)
    {
        var results = new List<IReadOnlyList<Row>>(queries.Count);
        try
        {
            foreach (var some in queries.Chunk(MaxBatchCommands))
            {
                using var batch = NewBatch(some.Select(Command));
                batch.Timeout = (int)Math.Ceiling(timeout.TotalSeconds);
                watchdog?.Expect();
                using var reader = Await(batch.ExecuteReaderAsync());
                results.AddRange(ReadResults(reader, batch.BatchCommands));
            }
        }
        catch (Exception error) when (IsDriverError(error))
        {
            throw Explain(error);
        }
        finally
        {
            watchdog?.Answered();
        }

        return results;
    }

    /// <summary>Sends a migration's statements, many to a round trip, between queries of dbwrap's own.</summary>
    /// <returns>The number of rows that they changed.</returns>
    public long Run(IEnumerable<Query> lead, SqlScript script, IEnumerable<Statement> statements, params IEnumerable<Query> tail)
    {
        var waiting = lead.Select(query => (Command: Command(query), Statement: (Statement?)null)).ToList();
        var (bytes, changed) = (0L, 0L);
        foreach (var statement in statements.Where(statement => !SetsEncoding(script, statement)))
        {
            if (CopyTransfer.Takes(script, statement))
            {
                changed += Send(waiting, script);
                Copy(script, statement);
                continue;
            }

            waiting.Add((new NpgsqlBatchCommand(script.Text(statement)), statement));
            if (waiting.Count >= MaxBatchCommands || (bytes += statement.Length) >= MaxBatchBytes)
            {
                (changed, bytes) = (changed + Send(waiting, script), 0);
            }
        }

        waiting.AddRange(tail.Select(query => (Command(query), (Statement?)null)));
        return changed + Send(waiting, script);
    }

    public void Dispose()
    {
        watchdog?.Dispose();
        connection.Dispose();
        source.Dispose();
    }

    private static bool IsDriverError(Exception error) =>
        error is NpgsqlException or IOException or OperationCanceledException or TimeoutException or InvalidOperationException;

    /// <summary>Npgsql's blocking calls hand the writing of a batch to a pool thread, which first has to wake. Its others do not.</summary>
    private static T Await<T>(Task<T> task) => task.GetAwaiter().GetResult();

    /// <summary>A file is sent as UTF-8, whatever it was when it was dumped.</summary>
    private static bool SetsEncoding(SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (!words.TryRead("SET"))
        {
            return false;
        }

        words.TryReadAny("SESSION", "LOCAL");
        return words.Is("NAMES") || words.ReadName()?.Name == "client_encoding";
    }

    private static NpgsqlBatchCommand Command(Query query)
    {
        var command = new NpgsqlBatchCommand(query.Text);
        for (var i = 0; i < query.Arguments.Length; i++)
        {
            command.Parameters.Add(
                new NpgsqlParameter { NpgsqlDbType = NpgsqlDbType.Unknown, Value = query.ArgumentText(i) ?? (object)DBNull.Value }
            );
        }

        return command;
    }

    /// <summary>A reader skips commands without a result. A command gets its type as it ends, which tells whose rows came.</summary>
    private static IReadOnlyList<Row>[] ReadResults(NpgsqlDataReader reader, NpgsqlBatchCommandCollection commands)
    {
        var results = new IReadOnlyList<Row>[commands.Count];
        Array.Fill(results, []);
        do
        {
            var rows = new List<Row>();
            while (reader.Read())
            {
                rows.Add(ReadRow(reader));
            }

            if (rows.Count > 0)
            {
                var ended = commands.Count - 1;
                while (commands[ended].StatementType == Npgsql.StatementType.Unknown)
                {
                    ended--;
                }

                results[ended] = rows;
            }
        } while (reader.NextResult());
        return results;
    }

    private static Row ReadRow(NpgsqlDataReader reader)
    {
        var values = new string?[reader.FieldCount];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = reader.IsDBNull(i) ? null : reader.GetString(i);
        }

        return new Row(values);
    }

    /// <summary>What a migration says on purpose is worth a line; the server's own chatter is not.</summary>
    private static void Report(ILogger log, PostgresNotice notice) =>
        log.Write(
            notice switch
            {
                { InvariantSeverity: "WARNING", SqlState: not ("25001" or "25P01" or "57P02") } => LogEventLevel.Warning,
                { Routine: "exec_stmt_raise" } => LogEventLevel.Information,
                _ => LogEventLevel.Debug,
            },
            "PostgreSQL says: {Notice}",
            notice.MessageText
        );

    private NpgsqlBatch NewBatch(IEnumerable<NpgsqlBatchCommand> commands)
    {
        var batch = new NpgsqlBatch(connection);
        NpgsqlInternals.AskForText(batch, true);
        foreach (var command in commands)
        {
            batch.BatchCommands.Add(command);
        }

        return batch;
    }

    private long Send(List<(NpgsqlBatchCommand Command, Statement? Statement)> waiting, SqlScript script)
    {
        if (waiting.Count == 0)
        {
            return 0;
        }

        stop.ThrowIfCancellationRequested();
        try
        {
            using var batch = NewBatch(waiting.Select(entry => entry.Command));
            using var cancel = stop.Register(batch.Cancel);
            watchdog?.Expect(waiting.Sum(entry => entry.Statement?.Length ?? 0L));
            return Math.Max(0, Await(batch.ExecuteNonQueryAsync(CancellationToken.None)));
        }
        catch (Exception error) when (IsDriverError(error))
        {
            var failed = (error as PostgresException)?.BatchCommand;
            throw Explain(error, script, waiting.Find(entry => entry.Command == failed).Statement);
        }
        finally
        {
            watchdog?.Answered();
            waiting.Clear();
        }
    }

    private void Copy(SqlScript script, Statement statement)
    {
        try
        {
            CopyTransfer.Run(connection, script, statement, beforeChunk: () =>
            {
                stop.ThrowIfCancellationRequested();
                watchdog?.Expect(CopyTransfer.ChunkBytes);
            });
        }
        catch (Exception error) when (IsDriverError(error))
        {
            throw Explain(error, script, statement);
        }
        finally
        {
            watchdog?.Answered();
        }
    }

    private DatabaseException Explain(Exception error, SqlScript? script = null, Statement? statement = null)
    {
        var explained =
            watchdog?.HasCut == true
                ? new DatabaseException(DatabaseErrorKind.Unreachable, "the connection went silent", error)
                : PostgresErrors.OfCommand(error, script, statement);
        EndedBy ??= IsOpen || explained.IsTransient ? null : explained;
        return explained;
    }

    private void Cut()
    {
        try
        {
            NpgsqlInternals.SocketOf(connection)?.Shutdown(SocketShutdown.Both);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // It has just broken by itself.
        }
    }
}

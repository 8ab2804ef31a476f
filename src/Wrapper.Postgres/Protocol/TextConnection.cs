using System.Data;
using System.Net.Sockets;
using Npgsql;
using Serilog;
using Wrapper.Postgres.Connecting;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// One Npgsql connection, reduced to sending SQL and receiving rows as text. All of dbwrap's traffic with a PostgreSQL server goes
/// through this class. Errors of the driver and of the server are thrown as <see cref="DatabaseException"/>.
/// </summary>
/// <remarks>
/// Commands are pipelined: many commands are sent together as one batch, without waiting for the answer to each. So BEGIN, a migration's
/// statements, the record of the migration and COMMIT can share one round trip, which matters when the server is far away. The server runs
/// the commands in order. After a command has failed, the server skips the rest of the batch, including a COMMIT.
/// </remarks>
internal sealed class TextConnection : IDisposable
{
    // Npgsql writes a whole batch before it reads any answer. A batch without limits could fill the network's buffers in both directions,
    // and then the client and the server would wait for each other for ever.
    public const int MaxBatchCommands = 200;
    private const int MaxBatchBytes = 1024 * 1024;

    private readonly NpgsqlDataSource dataSource;
    private readonly NpgsqlConnection connection;
    private readonly CancellationToken stop;
    private ConnectionWatchdog? watchdog;

    // By default Npgsql parses SQL and rewrites it. A migration must reach the server exactly as it was written.
    static TextConnection() => AppContext.SetSwitch("Npgsql.EnableSqlRewriting", isEnabled: false);

    private TextConnection(NpgsqlDataSource dataSource, NpgsqlConnection connection, CancellationToken stop)
    {
        this.dataSource = dataSource;
        this.connection = connection;
        this.stop = stop;
        AnnouncedProcessId = connection.ProcessID;
        ServerMajor = connection.PostgreSqlVersion.Major;
    }

    /// <summary>The id of the server process, as it was announced during the login. A pooler announces an invented id.</summary>
    public int AnnouncedProcessId { get; }

    /// <summary>The major version of the server, such as 17.</summary>
    public int ServerMajor { get; }

    public bool IsOpen => connection.State == ConnectionState.Open;

    /// <summary>
    /// The error that made Npgsql close the connection although the server is still running, or null if there was none. For example, Npgsql
    /// closes a connection when a statement fails because the server's disk is full.
    /// </summary>
    public DatabaseException? ClosingError { get; private set; }

    /// <summary>Logs in. A failure is thrown as Npgsql reports it; see <see cref="LoginErrors"/>.</summary>
    /// <param name="log">Receives the server's notices.</param>
    /// <param name="stop">Cancels the statements of migrations when dbwrap is asked to stop.</param>
    public static TextConnection Open(LoginAttempt login, ILogger log, CancellationToken stop)
    {
        var (dataSource, connection) = login.Open();
        connection.Notice += (_, noticeEvent) => ServerNotices.Log(log, noticeEvent.Notice);
        return new TextConnection(dataSource, connection, stop);
    }

    /// <summary>
    /// Starts a <see cref="ConnectionWatchdog"/>. From now on, a dead connection causes an error instead of an endless wait.
    /// </summary>
    /// <param name="openProbe">Opens a second connection to the same server.</param>
    /// <param name="serverProcessId">The real server process of this session, or null behind a transaction pooler.</param>
    public void StartWatchdog(Func<TextConnection> openProbe, int? serverProcessId)
    {
        var isBehindPooler = serverProcessId != AnnouncedProcessId;
        watchdog = new ConnectionWatchdog(openProbe, serverProcessId, isBehindPooler, ShutDownSocket);
    }

    /// <summary>
    /// Runs dbwrap's own queries. A stop signal, such as SIGTERM, does not cancel them, because they also clean up after a stop signal.
    /// </summary>
    /// <param name="timeout">The time limit for each round trip. Zero means no limit.</param>
    /// <returns>The rows of each query, in the order of the queries. An empty list of queries costs no round trip.</returns>
    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(IReadOnlyList<Query> queries, TimeSpan timeout = default)
    {
        var results = new List<IReadOnlyList<Row>>(queries.Count);
        try
        {
            foreach (var batchQueries in queries.Chunk(MaxBatchCommands))
            {
                using var batch = TextCommands.CreateBatch(connection, batchQueries.Select(TextCommands.CreateCommand));
                batch.Timeout = (int)Math.Ceiling(timeout.TotalSeconds);
                watchdog?.BeginRoundTrip();
                using var reader = WaitFor(batch.ExecuteReaderAsync());
                results.AddRange(TextCommands.ReadResults(reader, batch.BatchCommands));
            }
        }
        catch (Exception error) when (IsDriverError(error))
        {
            throw RecordFailure(error, script: null, statement: null);
        }
        finally
        {
            watchdog?.EndRoundTrip();
        }

        return results;
    }

    /// <summary>Runs dbwrap's own queries like <see cref="ReadAll"/>, for a caller that needs no rows.</summary>
    public void Execute(params IReadOnlyList<Query> queries) => ReadAll(queries);

    /// <summary>Runs a migration's statements between two lists of dbwrap's own queries, in as few round trips as possible.</summary>
    /// <returns>The number of rows that the server reports as changed.</returns>
    public long RunStatements(
        IEnumerable<Query> queriesBefore,
        SqlScript script,
        IEnumerable<Statement> statements,
        params IEnumerable<Query> queriesAfter
    )
    {
        var pending = new PendingCommands(script);
        pending.AddQueries(queriesBefore);

        var changedRows = 0L;
        var bytesSinceLastFullBatch = 0L;
        foreach (var statement in statements)
        {
            // A script is always sent as UTF-8. An old dump might contain SET client_encoding = 'LATIN1', which would make the server
            // misread the text. So such a statement is skipped.
            if (SetsClientEncoding(script, statement))
            {
                continue;
            }

            if (CopyTransfer.IsNeededFor(script, statement))
            {
                changedRows += Send(pending);
                RunCopy(script, statement);
                continue;
            }

            pending.AddStatement(statement);
            bytesSinceLastFullBatch += statement.Length;
            if (pending.Count >= MaxBatchCommands || bytesSinceLastFullBatch >= MaxBatchBytes)
            {
                changedRows += Send(pending);
                bytesSinceLastFullBatch = 0;
            }
        }

        pending.AddQueries(queriesAfter);
        changedRows += Send(pending);
        return changedRows;
    }

    public void Dispose()
    {
        watchdog?.Dispose();
        connection.Dispose();
        dataSource.Dispose();
    }

    private static bool IsDriverError(Exception error) =>
        error is NpgsqlException or IOException or OperationCanceledException or TimeoutException or InvalidOperationException;

    /// <summary>
    /// Blocks until an asynchronous call of Npgsql has ended. That is faster than Npgsql's blocking calls, which pass the writing of a
    /// batch to a pool thread that first has to wake up.
    /// </summary>
    private static T WaitFor<T>(Task<T> task) => task.GetAwaiter().GetResult();

    /// <summary>Recognises <c>SET client_encoding = …</c> and its other spelling, <c>SET NAMES …</c>.</summary>
    private static bool SetsClientEncoding(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (!reader.TryRead("SET"))
        {
            return false;
        }

        reader.TryReadAny("SESSION", "LOCAL");
        if (reader.Is("NAMES"))
        {
            return true;
        }

        var setting = reader.ReadName();
        return setting?.Name == "client_encoding";
    }

    /// <summary>Sends the pending commands in one round trip, empties the list, and returns the number of changed rows.</summary>
    private long Send(PendingCommands pending)
    {
        if (pending.Count == 0)
        {
            return 0;
        }

        stop.ThrowIfCancellationRequested();
        try
        {
            using var batch = TextCommands.CreateBatch(connection, pending.Commands);
            using var cancelOnStop = stop.Register(batch.Cancel);
            watchdog?.BeginRoundTrip(pending.StatementBytes);
            var changedRows = WaitFor(batch.ExecuteNonQueryAsync(CancellationToken.None));

            // Npgsql returns -1 if no command was of a kind that changes rows.
            return Math.Max(0, changedRows);
        }
        catch (Exception error) when (IsDriverError(error))
        {
            throw RecordFailure(error, pending.Script, pending.FindFailedStatement(error));
        }
        finally
        {
            watchdog?.EndRoundTrip();
            pending.Clear();
        }
    }

    private void RunCopy(SqlScript script, Statement statement)
    {
        try
        {
            CopyTransfer.Run(connection, script, statement, BeginCopyStep);
        }
        catch (Exception error) when (IsDriverError(error))
        {
            throw RecordFailure(error, script, statement);
        }
        finally
        {
            watchdog?.EndRoundTrip();
        }
    }

    private void BeginCopyStep()
    {
        stop.ThrowIfCancellationRequested();
        watchdog?.BeginRoundTrip(CopyTransfer.ChunkBytes);
    }

    /// <summary>Returns the exception to throw for an error of the driver, and sets <see cref="ClosingError"/> if that applies.</summary>
    private DatabaseException RecordFailure(Exception error, SqlScript? script, Statement? statement)
    {
        if (watchdog is not null && watchdog.HasCutConnection)
        {
            return new DatabaseException(DatabaseErrorKind.Unreachable, "the connection went silent", error);
        }

        var databaseError = CommandErrors.Translate(error, script, statement);

        // A transient error, such as a lost connection, can be overcome by connecting again. Any other error would only happen again.
        if (ClosingError is null && !IsOpen && !databaseError.IsTransient)
        {
            ClosingError = databaseError;
        }

        return databaseError;
    }

    /// <summary>
    /// Ends a read or write in which another thread is blocked. Npgsql's own cancellation would first wait for the server, which has gone
    /// silent. So this method shuts down Npgsql's private socket directly.
    /// </summary>
    private void ShutDownSocket()
    {
        try
        {
            NpgsqlInternals.GetSocket(connection)?.Shutdown(SocketShutdown.Both);
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The connection has just broken by itself.
        }
    }
}

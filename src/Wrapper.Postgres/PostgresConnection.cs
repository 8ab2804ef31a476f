using System.Diagnostics;
using Wrapper.Postgres.Catalog;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Programs;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Running;
using Wrapper.Postgres.Sessions;
using Wrapper.Postgres.State;

namespace Wrapper.Postgres;

/// <summary>
/// An open connection to PostgreSQL, either directly or through a pooler. Its first query finds out what it has reached, and the
/// constructor then puts the parts of the connection together.
/// </summary>
internal sealed class PostgresConnection : IConnection
{
    private const string SelectSessionFacts = """
        SELECT pg_backend_pid(), pg_is_in_recovery(), current_database(), current_schema(), current_setting('search_path'),
          current_setting('transaction_read_only')::boolean
        """;

    // A server counts as crowded when more than half of the connections that this login may open are in use.
    private const string SelectIsCrowded = """
        SELECT 2 * (SELECT sum(numbackends) FROM pg_catalog.pg_stat_database) > least(
          current_setting('max_connections')::int,
          (SELECT nullif(rolconnlimit, -1) FROM pg_catalog.pg_roles WHERE rolname = session_user),
          (SELECT nullif(datconnlimit, -1) FROM pg_catalog.pg_database WHERE datname = current_database()))
        """;

    private static readonly TimeSpan CrowdingCheckInterval = TimeSpan.FromSeconds(1);

    private readonly PostgresSession session;
    private readonly bool isBehindPooler;
    private long? crowdingCheckedAt;

    private PostgresConnection(PostgresDatabase database, TextConnection connection, ConnectRequest request)
    {
        // The state tables are usually in the current schema, so the first round trip already asks for their columns.
        string[] expectedTables = request.ExpectedHistoryTable is null ? [] : [request.ExpectedHistoryTable, StateTables.JournalName];
        var columnQueries = expectedTables.Select(StateLocator.SelectAtHome);
        var results = connection.Read([new Query(SelectSessionFacts), .. columnQueries], request.Timeout);

        var facts = results[0][0];
        var databaseName = facts.Text(2);
        ServerProcessId = (int)facts.Number(0);
        IsReplica = facts.Flag(1);
        IsReadOnly = facts.Flag(5);
        Database = database;

        // A pooler makes up the process id that it announces during the login.
        isBehindPooler = ServerProcessId != connection.ProcessId;
        var address = database.Address;
        session = new PostgresSession(database.Engine, connection, address, isPooled: isBehindPooler && !address.KeepsSessions);

        var locator = new StateLocator(session, address, databaseName, currentSchema: facts[3], searchPath: facts.Text(4));
        locator.Learn(expectedTables, results.Skip(1).ToList());

        Lock = session.IsPooled ? new PooledPostgresLock(session, session.Lock) : new PostgresLock(session, session.Lock);
        State = new PostgresStateStore(session, locator, address.User);
        Catalog = new PostgresCatalog(session, databaseName, IsReplica);
        Scripts = new PostgresScriptRunner(session);
        Programs = new PostgresProgramSessions(session, Lock);
    }

    public Engine Engine => Database.Engine;

    public IDatabase Database { get; }

    public bool IsReplica { get; }

    public bool IsWritable => !IsReplica;

    /// <summary>Whether the server refuses writes. A primary can do so too, for example while a managed server fails over.</summary>
    public bool IsReadOnly { get; }

    public IDatabaseLock Lock { get; }

    public IStateStore State { get; }

    public IDatabaseCatalog Catalog { get; }

    public IScriptRunner Scripts { get; }

    public IProgramSessions Programs { get; }

    /// <summary>See <see cref="SessionLock.Eviction"/>.</summary>
    public Query? Eviction => session.Lock.Eviction;

    private int ServerProcessId { get; }

    /// <summary>Logs in and runs the first query.</summary>
    /// <param name="logIn">Logs in within the given time. It is called again later to check on a connection that has gone silent.</param>
    public static PostgresConnection Open(PostgresDatabase database, Func<TimeSpan, TextConnection> logIn, ConnectRequest request)
    {
        var textConnection = logIn(request.Timeout);
        try
        {
            var connection = new PostgresConnection(database, textConnection, request);
            int? watchedProcess = connection.session.IsPooled ? null : connection.ServerProcessId;
            textConnection.Watch(() => logIn(ConnectionWatchdog.ProbeTimeout), watchedProcess);
            return connection;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
        {
            textConnection.Dispose();
            throw new DatabaseException(error.Kind, error.Message, error.InnerException)
            {
                Notes = ["The login was taken, and the first query was not. A pooler may have no place free, or no server."],
            };
        }
        catch
        {
            textConnection.Dispose();
            throw;
        }
    }

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => session.ReadAll(queries);

    public IdleConnectionPolicy ChooseIdlePolicy()
    {
        // A pooler tells neither its size nor its mode, and in session mode an idle client keeps a place in the pool.
        if (isBehindPooler)
        {
            return IdleConnectionPolicy.CloseAndBackOff;
        }

        if (crowdingCheckedAt is not null && Stopwatch.GetElapsedTime(crowdingCheckedAt.Value) < CrowdingCheckInterval)
        {
            return IdleConnectionPolicy.KeepOpen;
        }

        crowdingCheckedAt = Stopwatch.GetTimestamp();
        var isCrowded = session.Read(SelectIsCrowded)[0].Flag(0);
        return isCrowded ? IdleConnectionPolicy.CloseAndBackOff : IdleConnectionPolicy.KeepOpen;
    }

    public void Dispose()
    {
        session.Lock.Release();
        session.Connection.Dispose();
    }
}

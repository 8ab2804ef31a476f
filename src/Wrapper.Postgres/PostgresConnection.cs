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
/// An open connection to PostgreSQL, either directly or through a pooler such as PgBouncer. The first query asks for basic facts, such as
/// the database's name and whether the server is a replica. The constructor then puts together the parts that do each job, such as
/// <see cref="Lock"/> and <see cref="Scripts"/>.
/// </summary>
internal sealed class PostgresConnection : IConnection
{
    /// <summary>Selects the columns of <see cref="SessionFacts"/>.</summary>
    private const string SelectSessionFacts = """
        SELECT pg_backend_pid(), pg_is_in_recovery(), current_database(), current_schema(), current_setting('search_path'),
          current_setting('transaction_read_only')::boolean
        """;

    /// <summary>
    /// Selects whether the server is crowded, which means that more than half of the allowed connections are in use. The lowest of the
    /// limits for the server, the login and the database counts.
    /// </summary>
    private const string SelectIsCrowded = """
        SELECT 2 * (SELECT sum(numbackends) FROM pg_catalog.pg_stat_database) > least(
          current_setting('max_connections')::int,
          (SELECT nullif(rolconnlimit, -1) FROM pg_catalog.pg_roles WHERE rolname = session_user),
          (SELECT nullif(datconnlimit, -1) FROM pg_catalog.pg_database WHERE datname = current_database()))
        """;

    private static readonly TimeSpan CrowdingCheckInterval = TimeSpan.FromSeconds(1);

    private readonly PostgresSession session;
    private readonly SessionFacts facts;

    /// <summary>
    /// Whether the connection goes through a pooler of any mode. <c>session.IsPooled</c> is true only for transaction mode.
    /// </summary>
    private readonly bool isBehindPooler;

    /// <summary>The <see cref="Stopwatch"/> timestamp of the last check for a crowded server, or null before the first check.</summary>
    private long? crowdingCheckedAt;

    private PostgresConnection(PostgresDatabase database, TextConnection textConnection, ConnectRequest request)
    {
        // dbwrap's two tables, the history of applied migrations and the journal of attempts, are usually in the current schema. So the
        // first round trip already asks for their columns.
        string[] expectedTables = request.ExpectedHistoryTable is null ? [] : [request.ExpectedHistoryTable, StateTables.JournalName];
        var columnQueries = expectedTables.Select(TableColumnReader.SelectColumnsInCurrentSchema);
        var results = textConnection.ReadAll([new Query(SelectSessionFacts), .. columnQueries], request.Timeout);
        facts = SessionFacts.FromRow(results[0][0]);
        var columnResults = results.Skip(1).ToList();

        // A pooler announces an invented process id during the login. So a pooler is present if the announced id is not the real id. dbwrap
        // cannot ask a pooler for its mode. It assumes transaction mode, unless the URL says that the pooler is in session mode. In
        // transaction mode, each transaction might get a different server session.
        var address = database.Address;
        isBehindPooler = facts.ServerProcessId != textConnection.AnnouncedProcessId;
        session = new PostgresSession(database.Engine, textConnection, address, isPooled: isBehindPooler && !address.IsPoolerInSessionMode);

        var locator = new StateLocator(session, address, facts.DatabaseName, facts.CurrentSchema, facts.SearchPath);
        locator.StorePrefetchedColumns(expectedTables, columnResults);

        Database = database;
        Lock = session.IsPooled ? new PooledPostgresLock(session, session.LockManager) : new PostgresLock(session, session.LockManager);
        StateStore = new PostgresStateStore(session, locator, address.User);
        Catalog = new PostgresCatalog(session, facts.DatabaseName, facts.IsReplica);
        Scripts = new PostgresScriptRunner(session);
        Programs = new PostgresProgramSessions(session, Lock);
    }

    public Engine Engine => Database.Engine;

    public IDatabase Database { get; }

    public bool IsReplica => facts.IsReplica;

    public bool IsWritable => !IsReplica;

    /// <summary>Whether the server refuses writes. A primary can do so too, for example while a managed server fails over.</summary>
    public bool IsReadOnly => facts.IsReadOnly;

    public IDatabaseLock Lock { get; }

    /// <summary>Finds and writes the tables in which dbwrap records migrations.</summary>
    public IStateStore StateStore { get; }

    public IDatabaseCatalog Catalog { get; }

    public IScriptRunner Scripts { get; }

    /// <summary>Supports migrations that are programs with a connection of their own, such as Python files.</summary>
    public IProgramSessions Programs { get; }

    /// <summary>
    /// A query that ends this connection's server session. A later connection must run it. The query is set by <see cref="Dispose"/>, and
    /// only if this connection broke while it held the migration lock. Otherwise it is null.
    /// </summary>
    public Query? TerminateBrokenSessionQuery => session.LockManager.TerminateBrokenSessionQuery;

    /// <summary>Logs in and runs the first query.</summary>
    /// <param name="logIn">Logs in within the given time. It is called again later to check on a connection that has gone silent.</param>
    public static PostgresConnection Open(PostgresDatabase database, Func<TimeSpan, TextConnection> logIn, ConnectRequest request)
    {
        var textConnection = logIn(request.Timeout);
        try
        {
            var connection = new PostgresConnection(database, textConnection, request);
            int? watchedProcessId = connection.session.IsPooled ? null : connection.facts.ServerProcessId;
            textConnection.StartWatchdog(() => logIn(ConnectionWatchdog.ProbeTimeout), watchedProcessId);
            return connection;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
        {
            // The login succeeded, but the first query got no answer. That is typical of a pooler that has no free server connection.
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

    /// <summary>
    /// Decides whether dbwrap keeps this connection open while it waits, for example for the migration lock, or closes the connection to
    /// make room for other clients.
    /// </summary>
    public IdleConnectionPolicy ChooseIdlePolicy()
    {
        // dbwrap cannot ask a pooler for its size or mode. In session mode, even an idle client occupies one of the pool's connections.
        if (isBehindPooler)
        {
            return IdleConnectionPolicy.CloseAndBackOff;
        }

        var wasCheckedRecently = crowdingCheckedAt is not null && Stopwatch.GetElapsedTime(crowdingCheckedAt.Value) < CrowdingCheckInterval;
        if (wasCheckedRecently)
        {
            return IdleConnectionPolicy.KeepOpen;
        }

        crowdingCheckedAt = Stopwatch.GetTimestamp();
        var isCrowded = session.Read(SelectIsCrowded)[0].Flag(0);
        return isCrowded ? IdleConnectionPolicy.CloseAndBackOff : IdleConnectionPolicy.KeepOpen;
    }

    public void Dispose()
    {
        session.LockManager.Release();
        session.Connection.Dispose();
    }

    /// <summary>What the first query has found out about the server session.</summary>
    /// <param name="CurrentSchema">The first usable schema on the search path, or null if the path has none.</param>
    private sealed record SessionFacts(
        int ServerProcessId,
        bool IsReplica,
        string DatabaseName,
        string? CurrentSchema,
        string SearchPath,
        bool IsReadOnly
    )
    {
        public static SessionFacts FromRow(Row row) =>
            new(
                ServerProcessId: (int)row.Number(0),
                IsReplica: row.Flag(1),
                DatabaseName: row.Text(2),
                CurrentSchema: row[3],
                SearchPath: row.Text(4),
                IsReadOnly: row.Flag(5)
            );
    }
}

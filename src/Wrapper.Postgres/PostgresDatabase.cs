using Npgsql;
using Serilog;
using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres;

/// <summary>
/// One PostgreSQL database that dbwrap can connect to. This is either the user's real ("live") database or a scratch database. A scratch
/// database is a throwaway database in which dbwrap replays migrations.
/// </summary>
/// <remarks>
/// An address can list several hosts, such as a primary and its standbys. <see cref="Connect"/> tries the hosts in order, and uses the
/// first server of the required kind.
/// </remarks>
/// <param name="log">Receives the warnings of the logins, and the server's notices.</param>
internal sealed class PostgresDatabase(PostgresAddress address, ILogger log) : IDatabase
{
    private static readonly TimeSpan MaintenanceLoginTimeout = TimeSpan.FromSeconds(15);

    private readonly PostgresLogin login = new(address, log);

    /// <summary>The connection that <see cref="Connect"/> returned last, or null before the first connection.</summary>
    private PostgresConnection? previousConnection;

    public Engine Engine => PostgresEngine.Instance;

    public PostgresAddress Address => address;

    public string? Url { get; init; }

    /// <summary>
    /// Decides whether a migration may create the role with the given name. It is set only for a scratch database. If it is set,
    /// <see cref="Parse"/> removes statements that change the whole server, such as <c>ALTER SYSTEM</c>, because they would also affect the
    /// live database. The creation of an allowed role is not removed.
    /// </summary>
    public Func<string, bool>? MayCreateRole { get; init; }

    /// <summary>
    /// Prevents programs, such as shell script migrations, from reaching the live database. It is set only for a scratch database.
    /// </summary>
    public ScratchIsolation? Isolation { get; init; }

    public string Description => address.Description;

    public string? Login => address.User;

    public IEnumerable<string> Secrets => address.Secrets;

    /// <summary>The environment variables with which another program can connect to this database, such as <c>PGHOST</c>.</summary>
    public IReadOnlyDictionary<string, string?> HelperEnvironment
    {
        get
        {
            var variables = address.ToEnvironment();
            if (Isolation is null)
            {
                return variables;
            }

            // A program that connects with "service=shop" would read the live database's address from pg_service.conf. Hide that file.
            variables["PGSERVICEFILE"] = "/dev/null";
            variables["PGSYSCONFDIR"] = "/dev/null";
            return Isolation.GetEnvironmentChanges(variables);
        }
    }

    /// <summary>Tries each host once. If no host is suitable, throws the error that tells the user the most.</summary>
    public IConnection Connect(ConnectRequest request, CancellationToken stop)
    {
        var requestForEachHost = request with
        {
            Timeout = address.GetTimeoutPerHost(request.Timeout),

            // To save a round trip, a new connection reads the columns of the table of applied migrations in its first query. Only the
            // first connection is sure to use the answer at once. On a later connection the answer could be out of date by the time that it
            // is used.
            ExpectedHistoryTable = previousConnection is null ? request.ExpectedHistoryTable : null,
        };

        var connection = ConnectToSuitableHost(requestForEachHost, stop);
        TerminateBrokenPreviousSession(connection);
        previousConnection = connection;
        return connection;
    }

    /// <summary>Creates the database. It is not an error if another process has just created the database.</summary>
    public void Create(CancellationToken stop)
    {
        using var connection = ConnectToMaintenanceDatabase(stop);
        try
        {
            connection.Execute($"CREATE DATABASE {PostgresDialect.Quote(address.Database)}");
        }
        catch (DatabaseException error) when (IsDuplicateDatabase(error))
        {
            // Another process was quicker.
        }
    }

    /// <summary>Splits a migration into statements. For a scratch database, statements that affect the whole server are removed.</summary>
    public SqlScript Parse(SourceText source)
    {
        var script = PostgresSplitter.Split(source);
        if (MayCreateRole is null)
        {
            return script;
        }

        var isolatedSource = ServerWideStatements.RemoveFrom(script, MayCreateRole);
        return isolatedSource == source ? script : PostgresSplitter.Split(isolatedSource);
    }

    /// <summary>Recognises "the database exists". Two sessions that create it at the same moment get a unique violation.</summary>
    private static bool IsDuplicateDatabase(DatabaseException error) =>
        error.InnerException is PostgresException { SqlState: PostgresErrorCodes.DuplicateDatabase or PostgresErrorCodes.UniqueViolation };

    /// <summary>Creates the error for a server of the wrong kind. dbwrap waits after this error, as a standby might be promoted.</summary>
    /// <param name="actualKind">What the server is, for example "a read-only replica".</param>
    private static DatabaseException CreateWrongKindError(PostgresHost host, string actualKind, DatabaseAccess access)
    {
        var advice =
            access == DatabaseAccess.Read
                ? "target_session_attrs asks for another kind of server."
                : "Migrations need the primary: name it in the URL or in --migration-url.";
        return new DatabaseException(DatabaseErrorKind.Unreachable, $"{host.Name}:{host.Port} is {actualKind}")
        {
            IsReportedByServer = true,
            Notes = [advice],
        };
    }

    /// <summary>
    /// Chooses the error to report from the errors of all hosts. The first choice is a refusal, such as a wrong password. The second choice
    /// is a server that says it is not ready. The last choice is a server that does not answer.
    /// </summary>
    private static DatabaseException ChooseMostInformative(List<DatabaseException> errors)
    {
        var refusal = errors.Find(error => error.Kind != DatabaseErrorKind.Unreachable);
        var serverNotReady = errors.Find(error => error.IsReportedByServer);
        return refusal ?? serverNotReady ?? errors[0];
    }

    private PostgresConnection ConnectToSuitableHost(ConnectRequest request, CancellationToken stop)
    {
        var requiredKind = ChooseServerKind(request.Access);
        var errors = new List<DatabaseException>();

        // If the kind is only a preference, as with target_session_attrs=prefer-standby, the first server of another kind is kept in case
        // no better server is found.
        PostgresConnection? fallback = null;
        foreach (var host in address.Hosts)
        {
            try
            {
                var connection = PostgresConnection.Open(this, timeout => login.LogIn(host, timeout, stop), request);
                var mismatch = requiredKind.DescribeMismatch(connection.IsReplica, connection.IsReadOnly);
                if (mismatch is null)
                {
                    fallback?.Dispose();
                    return connection;
                }

                if (requiredKind.IsPreference && fallback is null)
                {
                    fallback = connection;
                    continue;
                }

                connection.Dispose();
                errors.Add(CreateWrongKindError(host, mismatch, request.Access));
            }
            catch (DatabaseException error)
            {
                errors.Add(error);
            }
        }

        if (fallback is null)
        {
            throw ChooseMostInformative(errors);
        }

        return fallback;
    }

    private ServerKind ChooseServerKind(DatabaseAccess access)
    {
        // A plain read goes to the same kind of server as the application does.
        if (access == DatabaseAccess.Read)
        {
            return address.RequestedServerKind;
        }

        // A single primary is accepted even if it is read-only for the moment. Among several hosts, another host might accept writes.
        var mustAcceptWrites = address.Hosts.Count > 1 || address.RequestedServerKind == ServerKind.ReadWrite;
        return mustAcceptWrites ? ServerKind.ReadWrite : ServerKind.Primary;
    }

    /// <summary>
    /// Ends the server session of the previous connection, if that connection broke while it held the migration lock. dbwrap would
    /// otherwise have to wait for its own lock until the server notices the break.
    /// </summary>
    private void TerminateBrokenPreviousSession(PostgresConnection newConnection)
    {
        var terminateSession = previousConnection?.TerminateBrokenSessionQuery;
        if (terminateSession is null)
        {
            return;
        }

        try
        {
            newConnection.Execute(terminateSession);
        }
        catch (DatabaseException)
        {
            // The lock still becomes free when the server notices the break by itself.
        }
    }

    /// <summary>Connects to one of the databases that nearly every server has, because CREATE DATABASE needs some connection.</summary>
    private IConnection ConnectToMaintenanceDatabase(CancellationToken stop)
    {
        var request = new ConnectRequest(DatabaseAccess.Write, MaintenanceLoginTimeout);
        try
        {
            return new PostgresDatabase(address.WithDatabase("postgres"), log).Connect(request, stop);
        }
        catch (DatabaseException error) when (error.Kind is DatabaseErrorKind.UnknownDatabase or DatabaseErrorKind.LoginRefused)
        {
            return new PostgresDatabase(address.WithDatabase("template1"), log).Connect(request, stop);
        }
    }
}

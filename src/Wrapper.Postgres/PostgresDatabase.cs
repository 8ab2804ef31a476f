using Npgsql;
using Serilog;
using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres;

/// <param name="log">Gets the server's notices.</param>
internal sealed class PostgresDatabase(PostgresAddress address, ILogger log) : IDatabase
{
    private static readonly TimeSpan MaintenanceLoginTime = TimeSpan.FromSeconds(15);

    private readonly HashSet<string> warnings = [];
    private PostgresConnection? previous;

    public Engine Engine => PostgresEngine.Instance;

    public PostgresAddress Address => address;

    public string? Url { get; init; }

    /// <summary>Set on a scratch database, in which migrations run without their <see cref="ServerWideStatements"/>.</summary>
    public Func<string, bool>? MayCreateRole { get; init; }

    /// <summary>Set on a scratch database.</summary>
    public ScratchIsolation? Confinement { get; init; }

    public string Description => address.Description;

    public string? Login => address.User;

    public IEnumerable<string> Secrets => address.Secrets;

    public IReadOnlyDictionary<string, string?> HelperEnvironment =>
        Confinement?.Surround(WithoutServices(address.ToEnvironment())) ?? address.ToEnvironment();

    public IConnection Connect(ConnectRequest request, CancellationToken stop)
    {
        var access = request.Access;
        var requestForEachHost = request with
        {
            Timeout = address.TimeForEachHost(request.Timeout),

            // Only the first connection is sure to look for the history at once. On a later connection the answer could go stale.
            ExpectedHistoryTable = previous is null ? request.ExpectedHistoryTable : null,
        };
        var wanted =
            access == DatabaseAccess.Read ? address.Wanted
            : address.Hosts.Count > 1 || address.Wanted == SessionKind.ReadWrite ? SessionKind.ReadWrite
            : SessionKind.Primary;
        DatabaseException? failure = null;
        PostgresConnection? spare = null;
        foreach (var host in address.Hosts)
        {
            try
            {
                var connection = PostgresConnection.Open(this, time => LogIn(host, time, stop), requestForEachHost);
                if (wanted.Mismatch(connection.IsReplica, connection.IsReadOnly) is not { } mismatch)
                {
                    spare?.Dispose();
                    return AfterEviction(connection);
                }

                if (wanted.IsPreference && spare is null)
                {
                    spare = connection;
                    continue;
                }

                connection.Dispose();
                throw WrongKind(host, mismatch, access);
            }
            catch (DatabaseException error)
            {
                failure = failure is null || Weight(error) > Weight(failure) ? error : failure;
            }
        }

        return spare is null ? throw failure! : AfterEviction(spare);

        // A server that refuses says more than one that is not ready, and that more than one that is down.
        static int Weight(DatabaseException error) => error.Kind != DatabaseErrorKind.Unreachable ? 2 : error.IsAnswer ? 1 : 0;
    }

    public void Create(CancellationToken stop)
    {
        using var connection = ConnectForMaintenance(stop);
        try
        {
            connection.Execute($"CREATE DATABASE {PostgresDialect.Quote(address.Database)}");
        }
        catch (DatabaseException error) when (error.InnerException is PostgresException { SqlState: "42P04" or "23505" })
        {
            // Another process was quicker.
        }
    }

    public SqlScript Parse(SourceText source)
    {
        var script = PostgresSplitter.Split(source);
        var confined = MayCreateRole is null ? source : ServerWideStatements.Without(script, MayCreateRole);
        return confined == source ? script : PostgresSplitter.Split(confined);
    }

    /// <summary>A program that asks for a service by name would be led past the variables.</summary>
    private static Dictionary<string, string?> WithoutServices(Dictionary<string, string?> variables) =>
        new(variables) { ["PGSERVICEFILE"] = "/dev/null", ["PGSYSCONFDIR"] = "/dev/null" };

    /// <summary>It is waited for, since a standby may be about to be promoted.</summary>
    private static DatabaseException WrongKind(Host host, string mismatch, DatabaseAccess access) =>
        new(DatabaseErrorKind.Unreachable, $"{host.Name}:{host.Port} is {mismatch}")
        {
            IsAnswer = true,
            Notes =
            [
                access != DatabaseAccess.Read
                    ? "Migrations need the primary: name it in the URL or in --migration-url."
                    : "target_session_attrs asks for another kind of server.",
            ],
        };

    /// <summary>SCRAM hashes the prepared form of a password, and the other methods the password as it is.</summary>
    private TextConnection LogIn(Host host, TimeSpan timeout, CancellationToken stop)
    {
        var typed = address.PasswordFor(host);
        try
        {
            return With(typed);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LoginRefused && typed is not null && SaslPrep.Apply(typed) != typed)
        {
            return With(SaslPrep.Apply(typed));
        }

        TextConnection With(string? password)
        {
            try
            {
                // Peer authentication goes by the user that connects.
                TextConnection? wire = null;
                var asUser = (host.IsSocket ? address.SystemUser?.Value.ActAs : null) ?? (open => open());
                asUser(() => wire = TextConnection.Open(new LoginAttempt(address, host, password, timeout, WarnOnce), log, stop));
                return wire!;
            }
            catch (Exception error) when (error is not (DatabaseException or OperationCanceledException or OutOfMemoryException))
            {
                throw PostgresErrors.OfLogin(error, address);
            }
        }
    }

    private void WarnOnce(string warning)
    {
        lock (warnings)
        {
            if (warnings.Add(warning))
            {
                log.Warning("{Warning}", warning);
            }
        }
    }

    private PostgresConnection AfterEviction(PostgresConnection connection)
    {
        try
        {
            if (previous?.Eviction is { } eviction)
            {
                connection.Execute(eviction);
            }
        }
        catch (DatabaseException)
        {
            // Then the lock is free once the server has noticed by itself.
        }

        return previous = connection;
    }

    private IConnection ConnectForMaintenance(CancellationToken stop)
    {
        var request = new ConnectRequest(DatabaseAccess.Write, MaintenanceLoginTime);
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

using Npgsql;
using Serilog;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres;

/// <param name="log">Gets the server's notices.</param>
internal sealed class PostgresDatabase(PostgresAddress address, ILogger log) : IDatabase
{
    private static readonly TimeSpan MaintenanceLoginTime = TimeSpan.FromSeconds(15);

    private PostgresConnection? previous;

    public Engine Engine => PostgresEngine.Instance;

    public PostgresAddress Address => address;

    public string? Url { get; init; }

    /// <summary>Set on a scratch database, in which migrations run without their <see cref="ServerWideStatements"/>.</summary>
    public Func<string, bool>? MayCreateRole { get; init; }

    /// <summary>Set on a scratch database.</summary>
    public Confinement? Confinement { get; init; }

    public IReadOnlyList<string> Files => [];

    public string Description => address.Description;

    public string? Login => address.User;

    public IEnumerable<string> Secrets => address.Secrets;

    public IReadOnlyDictionary<string, string?> HelperEnvironment =>
        Confinement?.Surround(WithoutServices(address.ToEnvironment())) ?? address.ToEnvironment();

    public IConnection Connect(Access access, TimeSpan timeout, CancellationToken stop)
    {
        DatabaseException? failure = null;
        foreach (var host in address.Hosts)
        {
            try
            {
                var connection = new PostgresConnection(this, time => LogIn(host, time, stop), timeout / address.Hosts.Count);
                if (connection.IsWritable || (access == Access.Read && !address.WantsPrimary))
                {
                    return AfterEviction(connection);
                }

                connection.Dispose();
                failure ??= new DatabaseException(
                    address.Hosts.Count > 1 ? Fault.Unreachable : Fault.Refused,
                    $"{host.Name}:{host.Port} is a read-only replica"
                )
                {
                    Notes = ["Migrations need the primary: name it in the URL or in --migration-url."],
                };
            }
            catch (DatabaseException error)
            {
                // A server that refuses says more than one that is down.
                failure = failure is null || (failure.Fault == Fault.Unreachable && error.Fault != Fault.Unreachable) ? error : failure;
            }
        }

        throw failure!;
    }

    public void Create(CancellationToken stop)
    {
        using var connection = ConnectForMaintenance(stop);
        try
        {
            connection.Execute($"CREATE DATABASE {SqlQuoting.Identifier(address.Database)}");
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

    /// <summary>SCRAM hashes the prepared form of a password, and the other methods the password as it is.</summary>
    private Wire LogIn((string Name, int Port) host, TimeSpan timeout, CancellationToken stop)
    {
        try
        {
            return Wire.Open(address, host, timeout, log, stop);
        }
        catch (DatabaseException error)
            when (error.Fault == Fault.Refused
                && address.Password is { } typed
                && SaslPrep.Apply(typed) is var prepared
                && prepared != typed
            )
        {
            return Wire.Open(address.WithPassword(prepared), host, timeout, log, stop);
        }
    }

    private PostgresConnection AfterEviction(PostgresConnection connection)
    {
        try
        {
            if (previous?.Lock.Eviction is { } eviction)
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
        try
        {
            return new PostgresDatabase(address.WithDatabase("postgres"), log).Connect(Access.Write, MaintenanceLoginTime, stop);
        }
        catch (DatabaseException error) when (error.Fault is Fault.UnknownDatabase or Fault.Refused)
        {
            return new PostgresDatabase(address.WithDatabase("template1"), log).Connect(Access.Write, MaintenanceLoginTime, stop);
        }
    }
}

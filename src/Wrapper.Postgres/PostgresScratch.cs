using Serilog;
using Wrapper.Migrations.Databases;

namespace Wrapper.Postgres;

/// <summary>A temporary database on the same server. The session that made it carries its name until it is dropped.</summary>
internal static class PostgresScratch
{
    private const string Prefix = "dbwrap_scratch_";

    public static ScratchDatabase Create(PostgresAddress address, ILogger log, CancellationToken stop)
    {
        var name = $"{Prefix}{Random.Shared.NextInt64():x16}";
        var owner = new PostgresDatabase(address, log).Connect(Access.Write, Wire.QueryTimeout, stop);
        var scratch = new ScratchDatabase(new PostgresDatabase(address.WithDatabase(name), Serilog.Core.Logger.None), () =>
        {
            using (owner)
            {
                Drop(owner, name, log);
            }
        });
        try
        {
            owner.Execute($"SET application_name = '{name}'");
            RemoveAbandoned(owner, log);
            owner.Execute($"CREATE DATABASE {name} TEMPLATE template0 {LocaleOf(owner)}");
            return scratch;
        }
        catch
        {
            scratch.Dispose();
            throw;
        }
    }

    private static string LocaleOf(IConnection owner)
    {
        var row = owner.Read("SELECT pg_encoding_to_char(encoding), datcollate, datctype FROM pg_database WHERE datname = current_database()")[0];
        return $"ENCODING {Literal(0)} LC_COLLATE {Literal(1)} LC_CTYPE {Literal(2)}";

        string Literal(int column) => SqlDialect.Postgres.Literal(row.Text(column));
    }

    /// <summary>What a killed process left.</summary>
    private static void RemoveAbandoned(IConnection owner, ILogger log)
    {
        var abandoned = owner.Read($$"""
            SELECT datname FROM pg_database d
            WHERE datname ~ '^{{Prefix}}[0-9a-f]{16}$' AND pg_has_role(datdba, 'USAGE')
              AND NOT EXISTS (SELECT FROM pg_stat_activity a WHERE a.application_name = d.datname OR a.datname = d.datname)
            """);
        foreach (var row in abandoned)
        {
            Drop(owner, row.Text(0), log);
        }
    }

    private static void Drop(IConnection owner, string name, ILogger log)
    {
        try
        {
            owner.Execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND usename = current_user", name);
            owner.Execute($"DROP DATABASE IF EXISTS {name}");
        }
        catch (DatabaseException error)
        {
            log.Warning("The scratch database {Scratch} could not be dropped: {Reason}", name, error.Message);
        }
    }
}

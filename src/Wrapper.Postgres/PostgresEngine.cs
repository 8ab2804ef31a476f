using Wrapper.Postgres.Catalog;
using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Running;
using Wrapper.Postgres.State;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres;

internal sealed class PostgresEngine : Engine
{
    private static readonly string[] LibpqVariables = ["PGHOST", "PGHOSTADDR", "PGDATABASE", "PGUSER", "PGPORT", "PGSERVICE"];

    public static PostgresEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["postgres", "postgresql"];

    public override string Title => "PostgreSQL";

    public override string ExampleUrl => "postgres://user:password@host:5432/database";

    public override string DefaultSchema => "public";

    public override SqlSyntax Syntax => PostgresSyntax.Instance;

    public override SqlDialect Dialect => PostgresDialect.Instance;

    public override StateSql State { get; } = new PostgresStateSql();

    public override ToolConventions Tools { get; } = new PostgresToolConventions();

    public override TableCensus Census { get; } = new PostgresCensus();

    public override BatchRules Batches { get; } = new PostgresBatches();

    public override PythonDriver Python =>
        new(["dbwrap_postgres", "dbwrap_psycopg", "dbwrap_psycopg2"], "psycopg or psycopg2", "DATABASE_URL");

    public override IDatabase? Open(string? url, LoginOptions options)
    {
        if (url is null ? Array.TrueForAll(LibpqVariables, name => options.Variable(name) is null) : !ConnectionText.IsPostgres(url))
        {
            return null;
        }

        var address = new PostgresAddress(url, options.Variable) { SystemUser = options.SystemUser };
        var database = new PostgresDatabase(address, options.Log) { Url = url };
        WarmUp.Start(mayUseTls: address.Tls.Mode != "disable" && !address.Hosts[0].IsSocket);
        return database;
    }
}

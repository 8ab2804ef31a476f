using Wrapper.Postgres.Background;
using Wrapper.Postgres.Catalog;
using Wrapper.Postgres.Connecting;
using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.State;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres;

/// <summary>
/// dbwrap's support for running migrations on PostgreSQL. dbwrap's database-independent code reaches PostgreSQL through this class.
/// <see cref="Open"/> turns a URL into a database, and the properties return the parts that need no connection. Commands such as
/// <c>lint</c> and <c>squash</c> also use <see cref="PostgresSchemaEngine"/>.
/// </summary>
internal sealed class PostgresEngine : Engine
{
    /// <summary>The environment variables with which PostgreSQL's client library, libpq, can name a database without a URL.</summary>
    private static readonly string[] LibpqVariables = ["PGHOST", "PGHOSTADDR", "PGDATABASE", "PGUSER", "PGPORT", "PGSERVICE"];

    public static PostgresEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["postgres", "postgresql"];

    public override string Title => "PostgreSQL";

    public override string ExampleUrl => "postgres://user:password@host:5432/database";

    public override string DefaultSchema => "public";

    public override SqlSyntax Syntax => PostgresSyntax.Instance;

    public override SqlDialect Dialect => PostgresDialect.Instance;

    /// <summary>The SQL for the tables in which dbwrap records migrations.</summary>
    public override StateSql State { get; } = new PostgresStateSql();

    /// <summary>What other migration tools, such as Drizzle, do differently on PostgreSQL.</summary>
    public override ToolConventions Tools { get; } = new PostgresToolConventions();

    /// <summary>Lists tables and counts their rows, so that dbwrap notices a migration that destroys data.</summary>
    public override TableCensus Census { get; } = new PostgresTableCensus();

    /// <summary>The rules for background migrations, which change a large table in many small batches.</summary>
    public override BatchRules Batches { get; } = new PostgresBatchRules();

    /// <summary>Says how a migration that is written in Python connects. The modules are the files in the folder <c>Python</c>.</summary>
    public override PythonDriver Python =>
        new(Modules: ["dbwrap_postgres", "dbwrap_psycopg", "dbwrap_psycopg2"], "psycopg or psycopg2", AddressVariable: "DATABASE_URL");

    /// <summary>Parses the address of a database, without connecting. The result is null if the address is not for PostgreSQL.</summary>
    /// <param name="url">The database's URL, or null to take the whole address from variables such as <c>PGHOST</c>.</param>
    public override IDatabase? Open(string? url, LoginOptions options)
    {
        if (!IsPostgresAddress(url, options))
        {
            return null;
        }

        var address = new PostgresAddress(url, options.Variable) { SystemUser = options.SystemUser };
        var database = new PostgresDatabase(address, options.Log) { Url = url };

        // The driver and the TLS library take some milliseconds to start. A second thread starts them while the migration folder is read.
        var mightUseTls = address.Tls.Mode != "disable" && !address.Hosts[0].IsSocket;
        LoginWarmUp.Start(mightUseTls);
        return database;
    }

    private static bool IsPostgresAddress(string? url, LoginOptions options)
    {
        if (url is not null)
        {
            return ConnectionStringParser.IsPostgres(url);
        }

        return Array.Exists(LibpqVariables, name => options.Variable(name) is not null);
    }
}

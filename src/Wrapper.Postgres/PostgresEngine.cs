using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres;

internal sealed class PostgresEngine : Engine
{
    private const string Tables = """
        SELECT c.oid, c.relfilenode, n.nspname, c.relname, c.relkind = 'r',
            pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
            AND NOT (c.relrowsecurity AND pg_catalog.row_security_active(c.oid))
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't'
        """;

    private static readonly string[] LibpqVariables = ["PGHOST", "PGHOSTADDR", "PGDATABASE", "PGUSER", "PGPORT", "PGSERVICE"];

    public static PostgresEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["postgres", "postgresql"];

    public override string Title => "PostgreSQL";

    public override string ExampleUrl => "postgres://user:password@host:5432/database";

    public override string DefaultSchema => "public";

    public override bool IsServer => true;

    public override SqlSyntax Syntax => PostgresSyntax.Instance;

    public override StateSql State { get; } = new PostgresStateSql();

    public override TableCensus Census { get; } = new(Tables, Count, KeepsIdentity: true);

    public override BatchRules Batches { get; } = new PostgresBatches();

    public override PythonDriver Python =>
        new(["dbwrap_postgres", "dbwrap_psycopg", "dbwrap_psycopg2"], "psycopg or psycopg2", "DATABASE_URL");

    public override IDatabase? Open(string? url, LoginOptions options)
    {
        if (url is null ? Array.TrueForAll(LibpqVariables, name => options.Variable(name) is null) : !ConnectionText.IsPostgres(url))
        {
            return null;
        }

        var database = new PostgresDatabase(new PostgresAddress(url, options.Variable), options.Log) { Url = url };

        // Not a background thread, so that an early exit does not take OpenSSL down under it.
        new Thread(Wire.WarmUp).UnsafeStart();
        if (!options.SharesSockets)
        {
            SocketEngine.StartWithoutThreadPool();
        }

        return database;
    }

    private static string Count(TableFacts table) =>
        table.IsReadable
            ? $"SELECT count(*) FROM {(table.HoldsRows ? "ONLY " : "")}{table.Name.Sql}"
            : $"SELECT least(1, pg_catalog.pg_relation_size({table.Id}))";
}

using System.Data.Common;

namespace Wrapper.BlackBoxTests.Deployments;

public sealed class PostgresStore : Store
{
    /// <summary>A schema that is put before the default one. A migration that runs in both has run twice.</summary>
    public const string FrontSchema = "front";

    private const string Sleepers = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";

    // Debian's programs on the PATH are Perl scripts that look for these, which takes longer than the query.
    private static readonly string Programs = Path.GetDirectoryName(PostgresServer.RunAsServerUser("which", "pg_ctl").Trim())!;

    private readonly PostgresServer server;
    private readonly TestDatabase main;
    private readonly TestDatabase other;
    private readonly DbConnection session;
    private bool otherIsUsed;

    public PostgresStore(PostgresServer server)
    {
        (this.server, main, other) = (server, TestDatabase.Postgres(server), TestDatabase.Postgres(server));
        foreach (var database in new[] { main, other })
        {
            database.Execute(
                $"""
                ALTER DATABASE {database.Name} OWNER TO owner;
                ALTER DEFAULT PRIVILEGES FOR ROLE owner, postgres GRANT USAGE ON SCHEMAS TO readers;
                ALTER DEFAULT PRIVILEGES FOR ROLE owner, postgres GRANT SELECT ON TABLES TO readers;
                CREATE SCHEMA rig;
                CREATE TABLE {Hazards} {HazardColumns};
                GRANT USAGE ON SCHEMA rig TO PUBLIC;
                GRANT SELECT ON {Hazards} TO PUBLIC
                """
            );
        }

        session = main.Open();
    }

    public override string Hazards => "rig.hazards";

    /// <summary>A server with the logins that sequences use. It asks for no password, which would be much of a start's cost.</summary>
    public static PostgresServer StartServer()
    {
        var server = PostgresServer.Create("synchronous_commit=off", "full_page_writes=off", "jit=off", "autovacuum_naptime=10s");
        File.WriteAllText(Path.Join(server.Folder, "data/pg_hba.conf"), "host all all 127.0.0.1/32 trust\n");
        TestDatabase
            .Existing(server.Start(), "postgres")
            .Execute(
                """
                CREATE USER owner;
                CREATE USER rotated_owner IN ROLE owner;
                ALTER USER rotated_owner SET role = owner;
                CREATE ROLE readers;
                CREATE USER reader IN ROLE readers;
                CREATE USER rotated_reader IN ROLE readers
                """
            );
        return server;
    }

    public override string Stall(string fromClause) => $"SELECT pg_sleep(600) {fromClause};";

    public override bool IsStalled(Child migrator) => Rows($"SELECT pid {Sleepers}").Count > 0;

    // The server would take a second to notice by itself.
    public override void ClearStall() => Eventually.True(() => Rows($"SELECT pg_terminate_backend(pid) {Sleepers}").Count == 0);

    public override string Url(Route route)
    {
        otherIsUsed |= route.ToOtherDatabase;
        var query = route.Schema is null ? "" : route.AsOption ? $"?options=-csearch_path%3D{route.Schema}" : $"?schema={route.Schema}";
        return $"postgres://{route.Login}@127.0.0.1:{server.Port}/{(route.ToOtherDatabase ? other : main).Name}{query}";
    }

    public override string[] Client(Route route) => [$"{Programs}/psql", "-XAt", "-d", Url(route with { AsOption = true }), "-c"];

    public override void Execute(string sql) => session.Execute(sql);

    public override List<string> Rows(string sql) => session.Rows(sql);

    public override List<string> Tables(string name) =>
        Rows($"SELECT relnamespace::regnamespace || '.' || relname FROM pg_class WHERE relname = '{name}' ORDER BY 1");

    public void CreateSchema(string name) => Execute($"SET ROLE owner; CREATE SCHEMA IF NOT EXISTS {name}; RESET ROLE");

    public void SetSearchPath(string path) => Execute($"ALTER DATABASE {main.Name} SET search_path = {path}");

    public override Action Backup()
    {
        var dump = Child.Run($"{Programs}/pg_dump", "--inserts", "--exclude-schema=rig", Url(new Route("postgres")));
        return () =>
        {
            Empty(session);
            Execute(string.Join('\n', dump.Split('\n').Where(line => !line.StartsWith('\\'))) + "\nRESET ALL");
        };
    }

    public override void Reset()
    {
        base.Reset();
        ClearStall();
        Empty(session);
        Execute($"DELETE FROM {Hazards}; ALTER DATABASE {main.Name} RESET ALL");
        if (otherIsUsed)
        {
            using var connection = other.Open();
            Empty(connection);
            otherIsUsed = false;
        }
    }

    public override void Dispose()
    {
        session.Dispose();
        base.Dispose();
    }

    protected override string PlaceOf(string table) => table.Split('.')[0] is var schema and not FrontSchema ? schema : DefaultPlace;

    private static void Empty(DbConnection connection)
    {
        var schemas = connection.Rows("SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema|rig)'");
        connection.Execute(
            $"""
            DROP SCHEMA {string.Join(", ", schemas)} CASCADE;
            CREATE SCHEMA public AUTHORIZATION owner;
            GRANT USAGE ON SCHEMA public TO PUBLIC
            """
        );
    }
}

using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

public class RoleTests
{
    private const string PythonApp = """
        import os, sqlite3
        def app(environ, start_response):
            url = os.environ["DATABASE_URL"]
            connection = sqlite3.connect(url[len("sqlite:"):]) if url.startswith("sqlite:") else __import__("psycopg").connect(url)
            start_response("200 OK", [])
            return [str(connection.execute("SELECT count(*) FROM runs").fetchone()[0]).encode()]
        """;

    // It reads its answer before it listens, so it would crash if it were started early.
    private const string NodeApp = """
        const { execFileSync } = require("child_process");
        const url = process.env.DATABASE_URL, sql = "SELECT count(*) FROM runs";
        const count = url.startsWith("sqlite:") ? execFileSync("sqlite3", ["-cmd", ".timeout 60000", url.slice(7), sql]) : execFileSync("psql", [url, "-Atc", sql]);
        require("http").createServer((_, response) => response.end(count.toString().trim()))
          .listen(process.argv[2], "127.0.0.1", () => console.error("Listening at"));
        """;

    [Theory, BothEngines]
    public async Task Three_services_started_before_the_database_answer_from_the_migrated_tables(Engine engine)
    {
        using var sandbox = new Sandbox().CountingMigrations(5).Write("app.py", PythonApp).Write("server.js", NodeApp);
        var server = engine == Engine.Postgres ? sandbox.Own(PostgresServer.Create()) : null;
        sandbox.Variables["DATABASE_URL"] = server is null ? sandbox.Database.Url : $"{server.Url}/postgres";
        sandbox.Variables["MIGRATION_SERVICE"] = "admin";
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });

        foreach (var expectedRuns in new[] { 1, 0 })
        {
            int[] ports = [Sandbox.FreePort(), Sandbox.FreePort(), Sandbox.FreePort()];
            Child[] services =
            [
                sandbox.Start("run", "--service", "web", "--", "gunicorn", "--workers", "3", "--bind", $"127.0.0.1:{ports[0]}", "app:app"),
                sandbox.Start("run", "--service", "api", "--", "node", "server.js", $"{ports[1]}"),
                sandbox.Start(
                    "run",
                    "--service",
                    "admin",
                    "--",
                    "gunicorn",
                    "--workers",
                    "2",
                    "--bind",
                    $"127.0.0.1:{ports[2]}",
                    "app:app"
                ),
            ];
            if (server is not null && expectedRuns == 1)
            {
                Array.ForEach(services, service => service.WaitForLog("Waiting for the database"));
                server.Start();
            }

            foreach (var (service, port) in services.Zip(ports))
            {
                service.WaitForLog("Listening at");
                Assert.Equal("5", await client.GetStringAsync(new Uri($"http://127.0.0.1:{port}/")));
            }

            Assert.Equal([0, 0, expectedRuns], services.Select(service => service.Error.Occurrences("Running database migrations")));
            Array.ForEach(services, service => service.Dispose());
        }
    }

    [Theory, BothEngines]
    public void A_broken_migration_fails_the_migrator_and_the_waiting_roles(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_broken.sql", "CREATE TABLE;");
        sandbox.Variables["MIGRATION_SERVICE"] = "admin";
        var early = sandbox
            .Start(RunApp("--service", "web"))
            .WaitForLog("Waiting for the service 'admin' to apply 001_step.sql, 002_broken.sql");

        sandbox.Run(RunApp("--service", "admin")).NeverStarted(70, "002_broken.sql:1:");

        early.Wait().NeverStarted(70, "002_broken.sql failed in admin");
        sandbox.Run(RunApp("--service", "late")).NeverStarted(70, "002_broken.sql failed in admin");
    }

    [Theory, BothEngines]
    public void The_failure_of_an_earlier_release_does_not_fail_the_one_that_mends_it(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("001_step.sql", "CREATE TABLE;");
        sandbox.Run("up").Exited(70);
        var waiter = sandbox
            .CountingMigrations(1)
            .Start(RunApp("--migration-service", "admin", "--service", "web"))
            .WaitForLog("Waiting for");

        sandbox.Run("up").Succeeded();

        waiter.Wait().Started();
    }

    [Theory, BothEngines]
    public void A_waiting_role_writes_nothing_and_obeys_its_timeout_and_TERM(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        (sandbox.Variables["MIGRATION_SERVICE"], sandbox.Variables["SERVICE_NAME"]) = ("admin", "worker");

        sandbox.Run(RunApp("--schema-timeout", "200ms")).NeverStarted(75, "waiting for 001_step.sql", "'admin'");
        sandbox.Start(RunApp()).WaitForLog("Waiting for").Send(Signal.Term).Wait().NeverStarted(143);

        Assert.False(
            sandbox.Database.HasTable("dbwrap_log") || sandbox.Database.HasTable("schema_migrations") || File.Exists(sandbox.Database.Name)
        );
    }

    [Theory, BothEngines]
    public void A_role_without_a_folder_waits_for_a_version_or_for_the_database_alone(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        sandbox.Run(RunApp("--dir", "none", "--migration-service", "admin", "--service", "web")).NeverStarted(65, "--require VERSION");
        sandbox.Run(RunApp("--dir", "none", "--no-schema-wait")).Started();
        var waiter = sandbox.Start(RunApp("--dir", "none", "--require", "002")).WaitForLog("version 2");

        sandbox.Run("up", "--to", "1").Succeeded();
        sandbox.Run(RunApp("--dir", "none", "--require", "2", "--schema-timeout", "100ms")).NeverStarted(75);
        sandbox.Run("up").Succeeded();

        waiter.Wait().Started();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Several_databases_are_all_validated_first_and_each_has_its_own_migrator()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Write("main/001_a.sql", "CREATE TABLE a (id integer);")
            .Write("cache/001_b.sql", "CREATE TABLE b (id integer);")
            .Write(
                "dbwrap.toml",
                """
                [databases.main]
                url_env = "DATABASE_URL"
                dir = "main"

                [databases.cache]
                url = "sqlite:cache.db"
                dir = "cache"
                migration_service = "worker"
                """
            );
        var cache = sandbox.AddDatabase(Engine.Sqlite, "cache");
        var web = sandbox.Start(RunApp("--service", "web")).WaitForLog("[cache] Waiting for the service 'worker'");
        Assert.True(sandbox.Database.HasTable("a"));
        sandbox.Run(RunApp("--service", "worker")).Started("[main] All migrations up to date", "[cache] Running database migrations");
        web.Wait().Started();

        sandbox.Write("main/002_c.sql", "CREATE TABLE c (id integer);").Write("cache/001_b.sql", "SELECT 1;");
        sandbox.Run("up").Exited(65, "cache/001_b.sql has changed");
        Assert.Equal("1", sandbox.Database.Applied());

        sandbox.Run("up", "--database", "main").Succeeded();
        Assert.Equal(("1,2", "1"), (sandbox.Database.Applied(), cache.Applied()));
        sandbox.Run("up", "--database", "mian").Exited(64, "Did you mean main?");
        sandbox.Run("down", "--to", "1").Exited(64, "--database");
    }
}

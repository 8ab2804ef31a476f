using System.Text;
using System.Text.Json.Nodes;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

public class SettingsTests
{
    [Fact]
    public void A_flag_beats_a_variable_which_beats_the_file()
    {
        using var sandbox = new Sandbox().Write("dbwrap.toml", "dir = \"from_file\"");
        sandbox.Run("up").Exited(65, "from_file");
        sandbox.Variables["DBWRAP_DIR"] = "from_variable";
        sandbox.Run("up").Exited(65, "from_variable");
        sandbox.Run("up", "--dir=from_flag").Exited(65, "from_flag");
    }

    [Theory]
    [InlineData("up --wait-timout 5", "Did you mean --wait-timeout?")]
    [InlineData("stauts", "Did you mean status?")]
    [InlineData("up --wait-timeout soon", "500ms, 30s")]
    [InlineData("up --dir", "needs a value")]
    [InlineData("run", "command is missing")]
    [InlineData("baseline", "--version")]
    [InlineData("resolve 1 --as done", "applied, pending")]
    [InlineData("up --url mysql://u:Test-Secret-4711@db/app", "not the URL of a PostgreSQL or SQLite")]
    [InlineData("up --url postgres://u:Test-Secret-4711@db:port/app", "port is not a number")]
    [InlineData("up --url postgres://u:Test-Secret-4711/app", "port is not a number")]
    [InlineData("up --url sqlite::memory:", "names no file")]
    [InlineData("up --url-file=", "the path is empty")]
    [InlineData("up --config missing.toml", "Cannot read missing.toml")]
    public void Wrong_settings_exit_64_with_the_way_out(string line, string advice)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run(line.Split(' ')).NeverStarted(64, advice);
    }

    [Fact]
    public void A_missing_url_is_an_error_and_an_unknown_key_gets_a_suggestion()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Variables.Remove("DATABASE_URL");
        sandbox.Run(RunApp()).NeverStarted(64, "DATABASE_URL");
        sandbox.Write("dbwrap.toml", "\nlock_timout = 5").Run(RunApp()).NeverStarted(64, "dbwrap.toml:2", "Did you mean lock_timeout?");
    }

    [Fact]
    public void Files_and_variables_work_as_editors_and_secret_stores_leave_them()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        var url = sandbox.Database.Url;
        sandbox.Variables["DATABASE_URL"] = $"\"{url}\"\r\n";
        sandbox.Run(RunApp()).Started("Running database migrations");

        sandbox.Variables["DATABASE_URL"] = "";
        sandbox.Variables["DATABASE_URL_FILE"] = "secret";
        sandbox.Write("secret", $"\uFEFF'{url}'\r\n").Run(RunApp()).Started("up to date");

        sandbox.Variables.Remove("DATABASE_URL_FILE");
        File.WriteAllText(sandbox.PathOf("dbwrap.toml"), $"# é\r\nurl = \"{url}\"\r\n", Encoding.Unicode);
        sandbox.Run(RunApp()).Started("up to date");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("postgresql://postgres:{password}@127.0.0.1:{port}/{name}")]
    [InlineData("postgresql+asyncpg://postgres:{password}@localhost:{port}/{name}?ssl=false")]
    [InlineData("jdbc:postgresql://127.0.0.1:{port}/{name}?user=postgres&password={password}")]
    [InlineData("host=127.0.0.1 port={port} dbname='{name}' user=postgres password={password}")]
    [InlineData("Host=127.0.0.1;Port={port};Database={name};User Id=postgres;Password={password};Maximum Pool Size=5")]
    [InlineData("postgres://postgres:{password}@127.0.0.1:{port}/{name}?schema=public&connection_limit=5&pool_timeout=2")]
    public void PostgreSQL_is_found_by_every_spelling(string url)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Variables["DATABASE_URL"] = url.Replace("{password}", PostgresServer.Password)
            .Replace("{port}", $"{PostgresServer.Shared.Port}")
            .Replace("{name}", sandbox.Database.Name);
        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_libpq_variables_service_file_and_password_file_stand_in_for_a_url()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .CountingMigrations(1)
            .Write("services", $"[other]\nport=1\n[app]\nhost=127.0.0.1\n# the port\nport={PostgresServer.Shared.Port}\n")
            .Write("pgpass", $"*:*:*:postgres:{PostgresServer.Password}\n");
        sandbox.Variables.Remove("DATABASE_URL");
        (sandbox.Variables["PGSERVICE"], sandbox.Variables["PGSERVICEFILE"], sandbox.Variables["PGPASSFILE"]) = (
            "app",
            "services",
            "pgpass"
        );
        (sandbox.Variables["PGUSER"], sandbox.Variables["PGDATABASE"]) = ("postgres", sandbox.Database.Name);

        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_socket_file_will_do_for_a_host_whatever_the_sslmode()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var folder = sandbox.Database.Text("SHOW unix_socket_directories");
        sandbox.Run(RunApp("--url", $"{sandbox.Database.Url}?host={folder}&sslmode=require")).Started();
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_schema_key_holds_the_tables_and_the_history()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(2);
        sandbox.Variables["DATABASE_URL"] += "?schema=My%20Shop";

        sandbox.Run("up").Succeeded();
        sandbox.Run("up").Succeeded("up to date");

        Assert.Equal(
            ["dbwrap_log", "runs", "schema_migrations", "t2"],
            sandbox.Database.Rows("SELECT tablename FROM pg_tables WHERE schemaname = 'My Shop' ORDER BY 1")
        );
    }

    [Theory]
    [InlineData("sqlite:data/x.db")]
    [InlineData("sqlite:{root}/data/x.db")]
    [InlineData("sqlite:///{root}/data/x.db")]
    [InlineData("sqlite://{root}/data/x.db")]
    [InlineData("sqlite+aiosqlite:///./data/x.db")]
    [InlineData("file:./data/x.db?connection_limit=1")]
    [InlineData("Data Source=data/x.db;Cache=Shared")]
    public void SQLite_is_found_by_every_spelling(string url)
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Write("data/keep", "");
        sandbox.Run(RunApp("--url", url.Replace("{root}", sandbox.Root))).Started();
        Assert.Equal(["keep", "x.db"], Directory.GetFiles(sandbox.PathOf("data")).Select(Path.GetFileName).Order());
    }

    [Fact]
    public void Three_slashes_take_the_reading_that_exists_or_name_both()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up", "--url", "sqlite:///app.db").Exited(64, $"{sandbox.Root}/app.db or /app.db");
        sandbox.Write("app.db", "").Run("up", "--url", "sqlite:///app.db").Succeeded();
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Theory, BothEngines]
    public void An_unknown_database_is_reported_or_created_on_request(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        var name = $"new_{Guid.NewGuid():N}";
        sandbox.Variables["DATABASE_URL"] = engine == Engine.Postgres ? $"{PostgresServer.Shared.Url}/{name}" : $"sqlite:{name}/app.db";

        sandbox.Run(RunApp("--wait-timeout", "0")).NeverStarted(69, "does not exist", "--create-database");

        var racers = Enumerable.Range(0, 4).Select(_ => sandbox.Start(RunApp("--create-database"))).ToList();
        Assert.Equal(1, racers.Sum(racer => racer.Wait().Started().Error.Occurrences("Running database migrations")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_wrong_password_is_not_waited_for_and_a_missing_server_is()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var wrong = sandbox.Run(
            RunApp("--wait-timeout", "0", "--url", sandbox.Database.Url.Replace(PostgresServer.Password, "Wrong-Secret"))
        );
        Assert.DoesNotContain("Wrong-Secret", wrong.NeverStarted(69, "password authentication failed").Error);

        var absent = $"postgres://app:{PostgresServer.Password}@127.0.0.1:{Sandbox.FreePort()}/app";
        sandbox
            .Run(RunApp("--wait-timeout", "300ms", "--url", absent))
            .NeverStarted(69, "did not answer within 300ms", "Connection refused");
        sandbox.Start(RunApp("--url", absent)).WaitForLog("Waiting for the database").Send(Signal.Term).Wait().NeverStarted(143);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("a^b/c#d%e+f", true)]
    [InlineData("a^b/c#d%e+f", false)]
    [InlineData("as-long-as-one-block-of-SHA-256-0123456789abcdef0123456789abcdef", true)]
    [InlineData("longer-than-one-block-of-SHA-256-0123456789abcdef0123456789abcdef", true)]
    [InlineData("p@ss:w?rd=1&x", false)]
    [InlineData("pässwörd ünï", true)]
    [InlineData("\u2168 ﬁne\u00A0a\u0308", true)]
    public void A_password_may_hold_anything(string password, bool encoded)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var user = sandbox.Database.Name;
        sandbox.Database.Execute($"CREATE USER {user} SUPERUSER PASSWORD '{password}'");
        var login = $"{user}:{(encoded ? Uri.EscapeDataString(password).Replace("%2B", "+") : password)}";

        var result = sandbox.Run(
            RunApp("--log-level", "debug", "--url", sandbox.Database.Url.Replace($"postgres:{PostgresServer.Password}", login))
        );

        Assert.DoesNotContain(password, result.Started().Error);
    }

    [Fact]
    public void Json_logs_are_one_object_a_line()
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Migration("002_bad.sql", "nonsense");
        var lines = sandbox
            .Run(RunApp("--log-format", "json"))
            .NeverStarted(70)
            .Error.TrimEnd()
            .Split('\n')
            .Select(line => JsonNode.Parse(line)!)
            .ToList();
        Assert.Equal("Running database migrations", (string?)lines[0]["message"]);
        Assert.Equal(("error", 70), ((string?)lines[^1]["level"], (int)lines[^1]["exit_code"]!));
    }
}

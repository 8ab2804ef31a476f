using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Wrapper.BlackBoxTests.Packaging;

namespace Wrapper.BlackBoxTests.LifeCycle;

public class CommandTests
{
    [Theory, BothEngines]
    public void Up_goes_to_a_version_whatever_the_role_and_a_dry_run_changes_nothing(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        (sandbox.Variables["MIGRATION_SERVICE"], sandbox.Variables["SERVICE_NAME"]) = ("admin", "web");

        Assert.Equal(["1", "2"], Values(sandbox.Run("up", "--to", "2", "--dry-run", "--json").Succeeded(), "steps", "version"));
        Assert.Contains("003_step.sql", sandbox.Run("up", "--dry-run").Succeeded().Output);
        Assert.False(sandbox.Database.HasTable("dbwrap_log"));

        sandbox.Run("up", "--to", "9").Exited(64, "no migration with the version '9'");
        Assert.Equal(["1", "2"], Values(sandbox.Run("up", "--to", "002", "--json").Succeeded(), "steps", "version"));
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Theory, BothEngines]
    public void Status_history_and_verify_tell_what_happened(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3).Migration("002_step.sql", "nonsense");
        Assert.Equal(["pending", "pending", "pending"], Values(sandbox.Run("status", "--json").Succeeded(), "migrations", "state"));
        sandbox.Run("up", "--service", "admin").Exited(70);

        Assert.Equal(["applied", "failed", "pending"], Values(sandbox.Run("status", "--json", "--check").Exited(1), "migrations", "state"));
        Assert.Contains("1 applied, 1 pending, 1 failed", sandbox.Run("status").Succeeded().Output);
        sandbox.CountingMigrations(3).Run("up").Succeeded();
        sandbox.Run("status", "--check").Succeeded();
        sandbox.Run("verify").Succeeded();

        var history = sandbox.Run("history", "--json").Succeeded();
        Assert.Equal(["succeeded", "failed", "succeeded", "succeeded"], Values(history, "attempts", "outcome"));
        Assert.Equal(["admin", "admin", null, null], Values(history, "attempts", "service"));

        sandbox.Migration("001_step.sql", "-- edited").Migration("003_step.sql", "-- edited");
        sandbox.Run("verify").Exited(65, "001_step.sql has changed", "003_step.sql has changed");
        Assert.Equal(
            ["changed", "applied", "changed"],
            Values(sandbox.Run("status", "--json", "--check").Exited(1), "migrations", "state")
        );
    }

    [Theory, BothEngines]
    public void Resolve_accepts_an_edited_file_and_the_journal_shows_it(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration("001_step.sql", "-- A typo mended.\n" + sandbox.Read("migrations/001_step.sql")).Run("up").Exited(65);

        sandbox.Run("resolve", "1", "--as", "applied").Succeeded();

        sandbox.Run("up").Succeeded("All migrations up to date");
        sandbox.Database.AssertEachRanOnce(1);
        Assert.Equal(["migrate", "accept-edit"], Values(sandbox.Run("history", "--json"), "attempts", "action"));
    }

    [Theory, BothEngines]
    public void Baseline_records_without_running(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        sandbox.Database.Execute("CREATE TABLE runs (version integer)");

        sandbox.Run("baseline", "--version", "2").Succeeded();
        sandbox.Run("up").Succeeded();

        Assert.Equal(["3"], sandbox.Database.Rows("SELECT version FROM runs"));
        Assert.Equal(["1", "2"], sandbox.Database.Rows("SELECT version FROM schema_migrations WHERE execution_time_ms = 0 ORDER BY 1"));
    }

    [Theory, BothEngines]
    public void Down_checks_every_step_first_and_is_journalled_and_guarded(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .CountingMigrations(3)
            .Migration("003_step.down.sql", "DROP TABLE t3; DELETE FROM runs WHERE version = 3;");
        sandbox.Run("up").Succeeded();
        sandbox.Run("down", "--to", "1").Exited(65, "no down migration for migrations/002_step.sql");
        sandbox.Migration("002_step.down.sql", "DROP TABLE t2; DELETE FROM runs WHERE version = 2;");
        Assert.Equal(["3", "2"], Values(sandbox.Run("down", "--to", "1", "--dry-run", "--json"), "steps", "version"));
        sandbox.Database.AssertEachRanOnce(3);

        sandbox.Database.Execute("INSERT INTO t2 VALUES (1)");
        sandbox.Run("down", "--to", "1").Exited(70, "t2 (1 row)", "--allow-drop 2");
        sandbox.Database.AssertEachRanOnce(2);
        sandbox.Run("down", "--to", "1", "--allow-drop", "2").Succeeded();

        sandbox.Database.AssertEachRanOnce(1);
        Assert.Equal(
            ["3", "2"],
            sandbox.Database.Rows("SELECT version FROM dbwrap_log WHERE direction = 'down' AND outcome = 'succeeded' ORDER BY id")
        );
        sandbox.Run("up").Succeeded();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_privileged_migration_that_the_login_may_not_run_is_printed_for_an_operator()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_role.sql", "-- dbwrap: privileged\nCREATE EXTENSION pageinspect;");
        var user = sandbox.Database.Name;
        sandbox.Database.Execute($"CREATE USER {user} PASSWORD 'x'; ALTER DATABASE {user} OWNER TO {user}");
        sandbox.Variables["DATABASE_URL"] += $"?user={user}&password=x";

        sandbox.Run("up").Exited(70, "    CREATE EXTENSION pageinspect;", "dbwrap resolve 1 --as applied");
        sandbox.Run("resolve", "1", "--as", "applied").Succeeded();
        sandbox.Run("up").Succeeded("All migrations up to date");
    }

    [Fact]
    public void New_writes_the_next_file_and_needs_no_database()
    {
        using var sandbox = new Sandbox();
        sandbox.Variables.Remove("DATABASE_URL");

        Assert.Equal("migrations/001_create_users.sql\n", sandbox.Run("new", "Create users!").Succeeded().Output);
        Assert.Equal("migrations/002_etc_passwd.py\n", sandbox.Run("new", "../../etc/passwd", "--type", "py").Succeeded().Output);
        Assert.Equal("migrations/003_fill.sql\n", sandbox.Run("new", "fill", "--type", "background").Succeeded().Output);
        Assert.StartsWith("-- dbwrap: background", sandbox.Read("migrations/003_fill.sql"));
        sandbox.Run("new", "/").Exited(64, "name");
    }

    [Theory, BothEngines]
    public void Wait_waits_for_the_database_or_for_the_schema(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        sandbox.Run("wait").Succeeded();
        var waiter = sandbox.CountingMigrations(1).Start("wait", "--schema").WaitForLog("Waiting for the migrator");
        sandbox.Run("up").Succeeded();
        waiter.Wait().Succeeded();
    }

    [Fact]
    public async Task Wait_for_waits_for_a_port_and_for_a_good_http_answer()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        var (tcpPort, httpPort) = (Sandbox.FreePort(), Sandbox.FreePort());
        sandbox
            .Run("wait", "--wait-for", $"tcp://127.0.0.1:{tcpPort}", "--wait-timeout", "100ms")
            .Exited(69, $"tcp://127.0.0.1:{tcpPort} did not answer");
        sandbox.Run("wait", "--wait-for", "cache:6379").Exited(64, "tcp://HOST:PORT");
        using var http = new HttpListener { Prefixes = { $"http://127.0.0.1:{httpPort}/" } };
        http.Start();

        var child = sandbox
            .Start(Scenarios.RunApp("--wait-for", $"tcp://127.0.0.1:{tcpPort}", "--wait-for", $"http://127.0.0.1:{httpPort}/up"))
            .WaitForLog("Waiting for tcp:");
        using var tcp = new TcpListener(IPAddress.Loopback, tcpPort);
        tcp.Start();
        foreach (var status in new[] { 503, 200 })
        {
            var response = (await http.GetContextAsync().WaitAsync(Eventually.Patience)).Response;
            response.StatusCode = status;
            response.Close();
        }

        child.Wait().Started("503");
    }

    [Fact]
    public void Every_command_has_help_with_examples()
    {
        using var sandbox = new Sandbox();
        Assert.Matches(@"^dbwrap \d+\.\d+\.\d+\n$", sandbox.Run("--version").Succeeded().Output);
        var commands = HelpText.Commands(sandbox);

        Assert.Contains("baseline", commands);
        Assert.All(commands, name =>
            Assert.Matches($@"Examples:\n(.*\n)*.*dbwrap {name}", sandbox.Run([.. name.Split(' '), "--help"]).Succeeded().Output)
        );
    }

    private static IEnumerable<string?> Values(Result result, string list, string property) =>
        ((JsonArray)result.Json["databases"]![0]![list]!).Select(item => (string?)item![property]);
}

using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

public class ExecutableTests
{
    [Theory, BothEngines]
    public void A_script_runs_once_between_its_neighbours_and_is_journalled_as_non_atomic(Engine engine)
    {
        var client = engine == Engine.Sqlite ? "sqlite3 -cmd '.timeout 60000' \"$DBWRAP_SQLITE_FILE\"" : "psql -c";
        using var box = Project(engine, $"echo out; echo err >&2; {client} 'INSERT INTO items VALUES (2)'")
            .Write("migrations/003_node.js", "#!/usr/bin/env node\nconsole.log('url', process.env.DATABASE_URL)", executable: true)
            .Migration("004_after.sql", "UPDATE items SET id = id * 2");

        var results = box.RunTwenty("run", "--", "echo", "started");

        Assert.All(results, result => Assert.Equal("started\n", result.Succeeded().Output));
        Assert.All(
            ["002_script.sh: out", "002_script.sh: err", engine == Engine.Sqlite ? "url sqlite:////" : "url postgresql://postgres:***@"],
            line => Assert.Equal(1, results.Logging(line))
        );
        Assert.Equal(("1,2,3,4", "4"), (box.Database.Applied(), box.Items()));
        Assert.Equal(["2", "3"], box.Database.Rows("SELECT version FROM dbwrap_log WHERE NOT atomic AND outcome = 'succeeded' ORDER BY 1"));
    }

    [Theory, BothEngines]
    public void A_script_that_fails_stops_the_plan_and_runs_again_once_it_is_fixed(Engine engine)
    {
        using var box = Project(engine, "echo \"cannot reach $DATABASE_URL with $PGPASSWORD\"; exit 3")
            .Migration("003_after.sql", "SELECT 1");
        var worker = box.Start("wait", "--schema").WaitForLog("Waiting for");

        box.Run("up", "--log-level", "error").Exited(70, "002_script.sh exited with code 3", "cannot reach", "not atomic");
        worker.Wait().Exited(70, "exited with code 3");
        Assert.Equal("1", box.Database.Applied());
        Assert.DoesNotContain(
            PostgresServer.Password,
            box.Database.Text("SELECT error FROM dbwrap_log WHERE version = '2'"),
            StringComparison.Ordinal
        );
        box.Run("up").Exited(70, "exited with code 3");

        Script(box, "true").Run("up").Succeeded();
        box.Run("status", "--check").Succeeded();
    }

    [Theory, BothEngines]
    public void A_script_does_not_outlive_a_killed_dbwrap_and_is_then_in_doubt(Engine engine)
    {
        using var box = Project(engine, $"sleep 600 & echo $! >child; {Observed.ShellHolds}");

        box.Start("up").WaitForLog("holding").Send(Signal.Kill).Wait();
        Eventually.True(() => Observed.IsGone(box.ProcessId()) && Observed.IsGone(box.ProcessId("child")));

        box.Write("go", "").Run("up").Exited(65, "half-run", "dbwrap resolve 2");
        box.Run("resolve", "2", "--as", "pending").Succeeded();
        box.Run("up").Succeeded("Applied 002_script.sh");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void TERM_reaches_a_script_which_may_clean_up()
    {
        using var box = Project(Engine.Sqlite, $"trap 'echo cleaning up; exit 1' TERM; {Observed.ShellHolds}");

        box.Start("up").WaitForLog("holding").Send(Signal.Term).Wait().Exited(143, "cleaning up");

        box.Run("up").Exited(65, "half-run");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_script_that_was_killed_is_in_doubt()
    {
        using var box = Project(Engine.Sqlite, "kill -9 $$");

        box.Run("up").Exited(70, "signal 9");
        box.Run("up").Exited(65, "half-run");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_script_is_stopped_when_the_lock_is_lost()
    {
        using var box = Project(Engine.Postgres, Observed.ShellHolds);
        var migrator = box.Start("up").WaitForLog("holding");

        box.EndLockConnection();

        migrator.Wait().Exited(65, "Lost the connection", "half-run");
        Assert.True(Observed.IsGone(box.ProcessId()));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("#!/no/such/shell\n", "/no/such/shell")]
    [InlineData("#!/usr/bin/env no-such-node\n", "no-such-node")]
    [InlineData("#!/bin/sh\r\ntrue\r\n", "Windows line ends")]
    public void A_missing_interpreter_is_found_before_anything_is_applied(string text, string message)
    {
        using var box = Project(Engine.Sqlite, "").Write("migrations/002_script.sh", text, executable: true);

        box.Run("up").Exited(65, "002_script.sh", message);

        Assert.Equal("", box.Database.Applied());
    }

    private static Sandbox Project(Engine engine, string script) =>
        Script(new Sandbox(engine).Migration("001_items.sql", "CREATE TABLE items (id integer)"), script);

    private static Sandbox Script(Sandbox box, string script) =>
        box.Write("migrations/002_script.sh", $"#!/bin/sh\n{script}\n", executable: true);
}

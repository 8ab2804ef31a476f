using static Wrapper.BlackBoxTests.Background.Backfill;

namespace Wrapper.BlackBoxTests.Background;

public class SupervisedTests
{
    // It writes both columns, as an application must while a backfill runs, until it finds the migration in the history.
    private const string Application = """
        import os, sqlite3, time
        url = os.environ["DATABASE_URL"]
        if url.startswith("sqlite:"):
            db = sqlite3.connect(url[7:], timeout=60, isolation_level=None)
        else:
            import psycopg
            db = psycopg.connect(url, autocommit=True)
        row, seen = 100_000, set()
        while not db.execute("SELECT 1 FROM schema_migrations WHERE version = 2").fetchall():
            row += 1
            db.execute(f"INSERT INTO items VALUES ({row}, {row}, {row * 2}, 1)")
            db.execute(f"UPDATE items SET old = old WHERE id = {row * 37 % 2000}")
            seen.add(db.execute("SELECT count(*) FROM items WHERE new IS NULL").fetchall()[0][0])
            time.sleep(0.01)
        print("wrote", row - 100_000, "saw", len(seen - {0, 2000}))
        """;

    [Theory, BothEngines]
    public void The_supervisor_runs_it_beside_an_application_that_writes(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 2000, size: 40).Write("app.py", Application);

        var result = sandbox.Run("run", "--supervise", "--", "python3", "app.py").Succeeded("Running the background migration");

        var words = result.Output.Split();
        Assert.Equal($"{sandbox.Database.Count("items") - 2000}", words[1]);
        Assert.NotEqual("0", words[3]);
        Assert.DoesNotContain("has not finished", result.Error, StringComparison.Ordinal);
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Only_the_migration_role_runs_it_at_the_pace_that_is_set_and_a_stop_ends_it()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Up();
        sandbox.Variables["MIGRATION_SERVICE"] = "web";
        var worker = sandbox
            .Start("run", "--supervise", "--service", "worker", "--", "sh", "-c", "echo started; exec sleep 600")
            .WaitForOutput("started");
        var web = sandbox.Start("run", "--supervise", "--service", "web", "--batch-pause", "1h", "--", "sleep", "600");
        Eventually.True(() => sandbox.Database.Filled() == 10, () => web.Error);

        web.Send(Signal.Term).Wait().Exited(143);

        Assert.DoesNotContain(Name, worker.Send(Signal.Term).Wait().Error, StringComparison.Ordinal);
        Assert.Equal(10, sandbox.Database.Filled());
    }

    [Fact]
    public void The_application_outlives_a_failing_batch()
    {
        using var sandbox = new Sandbox().WithBackfill().Up().Obstruct(25);

        var web = sandbox.Start("run", "--supervise", "--", "cat").WaitForLog("Background migrations ended with code 70");

        web.Input.WriteLine("alive");
        Assert.Equal("alive\n", web.Wait().Succeeded().Output);
    }
}

using static Wrapper.BlackBoxTests.Background.Backfill;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Background;

public class BatchFailureTests
{
    [Theory, BothEngines]
    public void An_error_is_retried_then_shown_and_a_mended_file_goes_on(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up().Obstruct(25);

        sandbox.StartRunner().Wait().Exited(70, "will be tried again", "002_fill.sql:3:");

        Assert.Equal((20, "failed"), (sandbox.Database.Filled(), sandbox.State()));
        Assert.Matches("(?i)failed.*20 rows changed.*unique", sandbox.Run("background", "status").Output);
        Assert.Matches("(?i)002_fill.sql +failed.*unique", sandbox.Run("status").Output);
        var inStatus = sandbox.Run("status", "--json").Json["databases"]![0]!["migrations"]![1]!;
        Assert.Contains("unique", (string)inStatus["error"]!, StringComparison.OrdinalIgnoreCase);
        Assert.Equal(20, (int)inStatus["background"]!["rows_changed"]!);
        sandbox.Run(RunApp()).Started("failed");

        sandbox.Migration(Name, Batch(Update(value: "-old"))).StartRunner().Wait().Succeeded("50 rows changed");
        Assert.Equal(30, sandbox.Database.Count("items WHERE new < 0"));
        Assert.Null(sandbox.Standing()["error"]);
        sandbox.Run("verify").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_batch_gives_way_to_the_application_and_survives_a_lost_connection()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Up();
        using var application = sandbox.Database.Open("BEGIN; UPDATE items SET old = old WHERE id = 25");
        var runner = sandbox.StartRunner().WaitForLog("will be tried again");
        Assert.Contains("lock timeout", (string)sandbox.Standing()["error"]!, StringComparison.Ordinal);

        const string Queueing = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        Eventually.True(() => sandbox.Database.Rows($"SELECT pg_terminate_backend(pid) {Queueing}").Count > 0);
        runner.WaitForLog("will go on in");
        application.Execute("COMMIT");

        runner.Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void A_batch_that_never_ends_is_warned_of(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Migration(Name, Batch(Update(value: "NULL"))).Up();

        var runner = sandbox.StartRunner().WaitForLog("may never end");
        Eventually.True(() => sandbox.Run("status").Output.Contains("may never end", StringComparison.Ordinal));
        runner.Send(Signal.Term).Wait().Exited(143);
    }

    // It takes a thousand commits, which the test server does not sync to the disk and SQLite would.
    [Fact, Trait("Engine", "Postgres")]
    public void A_batch_that_never_ends_fails_a_stopping_point()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Migration(Name, Batch(Update(value: "NULL")));

        sandbox.WithStoppingPoint().Run("up").Exited(70, "does not come to an end");

        Assert.Equal(("1", "failed"), (sandbox.Database.Applied(), sandbox.State()));
    }

    [Theory, BothEngines]
    public void A_broken_progress_query_stops_nothing_and_writes_nothing(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .WithBackfill()
            .Migration(Name, Batch(Update()) + "-- dbwrap: progress\nDELETE FROM items RETURNING 7;")
            .Up();

        sandbox.Run("background", "status").Succeeded("progress query");
        sandbox.StartRunner().Wait().Succeeded("progress query");

        Assert.Equal(50, sandbox.Database.Filled());
    }

    [Theory, BothEngines]
    public void A_batch_can_neither_break_a_foreign_key_nor_drop_a_table(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.Database.Execute("CREATE TABLE parts (item integer REFERENCES items); INSERT INTO parts VALUES (1)");

        foreach (var sql in (string[])["UPDATE parts SET item = 99 WHERE item = 1", "DELETE FROM items", "DROP TABLE parts"])
        {
            Assert.Matches("(?i)foreign key|data guard", sandbox.Migration(Name, Batch(sql)).StartRunner().Wait().Exited(70).Error);
        }

        Assert.Equal(1, sandbox.Database.Count("parts JOIN items ON item = id"));
    }

    [Fact]
    public void A_file_that_can_never_run_is_refused_before_anything_is_applied()
    {
        using var sandbox = new Sandbox()
            .WithBackfill()
            .Migration(Name, $"-- dbwrap: background\nCREATE TABLE t (id integer);\n-- dbwrap: batch\n{Update()};");
        sandbox.Run(RunApp()).NeverStarted(65, "002_fill.sql:2:1", "ordinary migration");

        File.Delete(sandbox.PathOf($"migrations/{Name}"));
        sandbox.Migration("002_fill.py", "# dbwrap: background\ndef up(conn):\n    pass\n").Run("up").Exited(65, "only a SQL migration");

        Assert.Equal("", sandbox.Database.Applied());
    }
}

using static Wrapper.BlackBoxTests.Background.Backfill;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Background;

public class StoppingPointTests
{
    [Theory, BothEngines]
    public void A_fresh_database_finishes_it_on_the_way_without_a_warning(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().WithStoppingPoint();
        Assert.Matches("(?s)apply +1.*finish +2.*apply +3", sandbox.Run("up", "--dry-run").Succeeded().Output);

        Assert.DoesNotContain("has not finished", sandbox.Run(RunApp()).Started().Error, StringComparison.Ordinal);

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal(("1,2,3", "finished"), (sandbox.Database.Applied(), sandbox.State()));
    }

    [Theory, BothEngines]
    public void It_takes_over_from_a_runner_which_then_ends(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 1000).Up();
        var runner = sandbox.StartRunner("1s");
        Eventually.True(() => sandbox.Database.Filled() > 0);

        sandbox.WithStoppingPoint().Up();

        runner.Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal(1000, (int)sandbox.Standing()["rows_changed"]!);
    }

    [Theory, BothEngines]
    public void Rows_written_since_it_finished_are_done_first_and_it_is_never_run_afterwards(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.StartRunner().Wait().Succeeded();
        sandbox.Database.Execute("INSERT INTO items (id, old) VALUES (51, 51)");

        sandbox.WithStoppingPoint().Up();
        sandbox.Migration("004_later.sql", "-- dbwrap: requires-complete 2\nSELECT 1;").Up();

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("1,2,3,4", sandbox.Database.Applied());
    }

    [Theory, BothEngines]
    public void A_failing_last_check_stops_the_deploy_and_the_waiting_roles(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.StartRunner().Wait().Succeeded();
        sandbox.Obstruct(51).WithStoppingPoint().Database.Execute("INSERT INTO items (id, old) VALUES (51, 51)");
        var worker = sandbox.Start(RunApp("--service", "worker", "--migration-service", "web")).WaitForLog("Waiting for the service");

        sandbox.Run(RunApp()).NeverStarted(70, "002_fill.sql:3:");

        worker.Wait().NeverStarted(70, Name);
        Assert.Equal(("1", "failed"), (sandbox.Database.Applied(), sandbox.State()));
        sandbox.Mend();
        sandbox.Up().Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void It_goes_on_after_a_kill(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up().WithStoppingPoint();
        var brake = sandbox
            .Database.Brake()
            .Replace("FROM brake", "FROM brake WHERE (SELECT count(new) FROM items) = 30", StringComparison.Ordinal);
        var migrator = sandbox.Migration(Name, Batch($"{Update()};\n{brake}")).Start("up");
        Eventually.True(() => sandbox.Database.Filled() == 20, () => migrator.Error);
        migrator.Send(Signal.Kill).Wait();
        Assert.Equal("1", sandbox.Database.Applied());

        sandbox.Database.ReleaseBrake();
        sandbox.Up().Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void An_earlier_background_migration_is_finished_first_unless_it_is_on_another_branch(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .WithBackfill()
            .Migration("003_negate.sql", Batch("UPDATE items SET new = -new WHERE new > 0"))
            .Migration("004_aside.sql", "-- dbwrap: parents 1\n" + Batch("DELETE FROM items"))
            .Migration("005_stop.sql", "-- dbwrap: requires-complete 3\nSELECT 1;")
            .Up();

        Assert.Equal(("1,2,3,5", 50), (sandbox.Database.Applied(), sandbox.Database.Count("items WHERE new = -2 * id")));
    }

    [Theory, BothEngines]
    public void A_background_migration_that_requires_another_begins_with_its_last_check(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.StartRunner().Wait().Succeeded();
        sandbox.Database.Execute("INSERT INTO items (id, old) VALUES (51, 51)");
        sandbox.Migration("003_clear.sql", "-- dbwrap: requires-complete 2\n" + Batch("UPDATE items SET old = NULL WHERE old IS NOT NULL"));

        sandbox.Up().StartRunner().Wait().Succeeded();

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("1,2,3", sandbox.Database.Applied());
    }
}

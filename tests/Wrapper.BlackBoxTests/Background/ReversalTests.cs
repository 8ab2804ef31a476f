using static Wrapper.BlackBoxTests.Background.Backfill;

namespace Wrapper.BlackBoxTests.Background;

public class ReversalTests
{
    private const string Down = "002_fill.down.sql";

    [Theory, BothEngines]
    public void Down_reverses_it_in_batches_after_its_stopping_point_and_up_does_it_again(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .WithBackfill()
            .WithStoppingPoint()
            .Up()
            .Migration("003_drop_old.down.sql", "ALTER TABLE items ADD COLUMN old integer;")
            .Migration(Down, Reversal().Replace("SET", "SET old = new / 2, touched = 0,", StringComparison.Ordinal));

        sandbox.Run("down", "--to", "1").Succeeded($"Reverted {Name}");

        Assert.Equal(
            ("1", "pending", 50),
            (sandbox.Database.Applied(), sandbox.State(), sandbox.Database.Count("items WHERE old = id AND new IS NULL"))
        );
        Assert.Equal(
            5,
            sandbox.Database.Number("SELECT statements_done FROM dbwrap_log WHERE action = 'background' AND direction = 'down'")
        );
        sandbox.Up().Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void A_half_finished_one_needs_its_down_file_which_runs_once_without_a_batch_section(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.Run("down", "--to", "1").Succeeded();
        sandbox.RunOneBatch().Run("down", "--to", "1").Exited(65, "no down migration");
        sandbox.Migration(Down, "UPDATE items SET new = NULL, touched = touched + 10;");

        Assert.DoesNotContain("has not finished", sandbox.Run("down", "--to", "1").Succeeded().Error, StringComparison.Ordinal);
        sandbox.Run("down", "--to", "1").Succeeded();

        Assert.Equal(
            (0, 510, "pending"),
            (sandbox.Database.Filled(), sandbox.Database.Number("SELECT sum(touched) FROM items"), sandbox.State())
        );
    }

    [Theory, BothEngines]
    public void A_runner_leaves_alone_what_down_has_taken_back(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 10_000).Migration(Down, Reversal()).Up();
        var runners = Enumerable.Range(0, 2).Select(_ => sandbox.StartRunner("100ms")).ToList();
        Eventually.True(() =>
            sandbox.Database.Filled() > 10 && runners.TrueForAll(runner => runner.Error.Contains(Name, StringComparison.Ordinal))
        );

        sandbox.Run("down", "--to", "1").Succeeded();

        runners.ForEach(runner => runner.Wait().Succeeded("taken it back"));
        Assert.Equal((0, "1"), (sandbox.Database.Filled(), sandbox.Database.Applied()));
    }

    [Theory, BothEngines]
    public void A_reversal_that_stops_half_way_no_longer_counts_as_finished_and_goes_on(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.StartRunner().Wait().Succeeded();
        sandbox
            .Migration(Down, "-- dbwrap: batch\nUPDATE nowhere SET new = NULL;")
            .Run("down", "--to", "1")
            .Exited(70, "002_fill.down.sql:2:");
        Assert.Equal("finished", sandbox.State());

        sandbox.Migration(Down, Reversal().Replace("SET", "SET touched = CASE WHEN id <> 25 THEN 0 END,", StringComparison.Ordinal));
        sandbox.Run("down", "--to", "1").Exited(70);
        Assert.Equal(("1", "reversing", 30), (sandbox.Database.Applied(), sandbox.State(), sandbox.Database.Filled()));

        sandbox.Migration(Down, Reversal()).Run("down", "--to", "1").Succeeded();
        Assert.Equal((0, "pending"), (sandbox.Database.Filled(), sandbox.State()));
    }

    [Fact]
    public void An_older_folder_does_not_revert_the_schema_under_a_half_finished_one()
    {
        using var sandbox = new Sandbox().WithBackfill().Migration("001_items.down.sql", "").Up().RunOneBatch();
        File.Delete(sandbox.PathOf($"migrations/{Name}"));

        sandbox.Run("down", "--to", "0").Exited(65, Name);

        Assert.Equal("1", sandbox.Database.Applied());
    }
}

using static Wrapper.BlackBoxTests.Background.Backfill;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Background;

public class RunnerTests
{
    [Theory, BothEngines]
    public void It_holds_up_no_start_and_is_warned_of_until_it_has_been_run(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Migration("003_more.sql", "CREATE TABLE more (id integer);");
        Assert.Equal("waiting", sandbox.State());
        sandbox.StartRunner().Wait().Exited(65, "cannot run before 001_items.sql", "dbwrap up");

        sandbox.Run(RunApp()).Started(Name, "has not finished", "dbwrap background run");
        sandbox.Run(RunApp("--service", "web", "--migration-service", "other")).Started("has not finished");
        Assert.Equal(("1,3", 0, "pending"), (sandbox.Database.Applied(), sandbox.Database.Filled(), sandbox.State()));
        sandbox.Run("status", "--check").Succeeded();
        sandbox.Run("background", "status", "--check").Exited(1);

        sandbox.StartRunner().Wait().Succeeded("50 rows changed");

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("1,2,3", sandbox.Database.Applied());
        Assert.Matches(
            @"finished +2 +002_fill.sql +100% +50 rows changed",
            sandbox.Run("background", "status", "--check").Succeeded().Output
        );
        Assert.DoesNotContain("background", sandbox.Run(RunApp()).Started().Error, StringComparison.Ordinal);
    }

    [Theory, BothEngines]
    public void A_hundred_thousand_rows_are_each_done_once_whenever_the_runner_is_killed(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 100_000, size: 1000).Up();
        var (database, random) = (sandbox.Database, new Random(7));

        foreach (var mark in Enumerable.Range(0, 5).Select(i => (i * 15_000) + random.Next(1, 15_000)))
        {
            var runner = sandbox.StartRunner();
            Eventually.True(() => database.Filled() >= mark, () => runner.Error);
            runner.Send(Signal.Kill).Wait();
            Assert.Equal(
                0,
                database.Number(
                    "SELECT count(new) - 1000 * (SELECT statements_done FROM dbwrap_log WHERE action = 'background') FROM items"
                )
            );
        }

        sandbox.StartRunner().Wait().Succeeded();
        database.AssertEachRowDoneOnce();
        var standing = sandbox.Standing();
        Assert.Equal((100_000, 100, "1,2"), ((int)standing["rows_changed"]!, (int)standing["batches"]!, database.Applied()));
    }

    [Theory, BothEngines]
    public void A_second_runner_stands_by_and_a_deploy_passes_both(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        var first = sandbox.StartRunner("1h");
        Eventually.True(() => sandbox.Database.Filled() == 10);
        var second = sandbox.StartRunner("1h").WaitForLog("standing by");
        Assert.Equal(("running", 0.2), (sandbox.State(), (double)sandbox.Standing()["progress"]!));

        sandbox.Migration("003_more.sql", "CREATE TABLE more (id integer);").Up();
        Assert.Equal(("1,3", 10), (sandbox.Database.Applied(), sandbox.Database.Filled()));

        first.Send(Signal.Term).Wait().Exited(143);
        sandbox.StartRunner().Wait().Succeeded("Going on with");
        second.Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void Runners_that_start_together_do_each_row_once(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 200).Up();

        Enumerable.Range(0, 4).Select(_ => sandbox.StartRunner()).ToList().ForEach(runner => runner.Wait().Succeeded());

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("succeeded|20", sandbox.Database.Text("SELECT outcome, statements_done FROM dbwrap_log WHERE action = 'background'"));
    }

    [Theory, BothEngines]
    public void A_deploy_gets_the_lock_from_a_runner_that_never_pauses(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill(rows: 100_000, size: 1).Up();
        var runner = sandbox.StartRunner();
        Eventually.True(() => sandbox.Database.Filled() > 0);

        sandbox.Migration("003_more.sql", "ALTER TABLE items ADD COLUMN more integer;").Up();

        var filled = sandbox.Database.Filled();
        Eventually.True(() => sandbox.Database.Filled() > filled, () => runner.Error);
        Assert.Equal("1,3", sandbox.Database.Applied());
    }

    [Theory, BothEngines]
    public void It_waits_for_all_that_it_depends_on(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .WithBackfill()
            .Migration("003_copies.sql", "CREATE TABLE copies (id integer PRIMARY KEY, value integer);")
            .Migration(
                "004_copy.sql",
                Batch("INSERT INTO copies SELECT id, new FROM items WHERE id NOT IN (SELECT id FROM copies) LIMIT 30")
            );
        sandbox.Run("up", "--to", "2").Succeeded();

        sandbox.StartRunner().Wait().Succeeded("004_copy.sql cannot run before 003_copies.sql");
        Assert.Equal("1,2", sandbox.Database.Applied());

        sandbox.Up().StartRunner().Wait().Succeeded();
        Assert.Equal(50, sandbox.Database.Count("copies WHERE value = id * 2"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_failure_in_one_database_leaves_the_others_done()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill();
        var second = sandbox.AddDatabase(Engine.Sqlite, "second");
        sandbox
            .Write("dbwrap.toml", $"[databases.first]\nurl_env = \"DATABASE_URL\"\n[databases.second]\nurl = \"{second.Url}\"\n")
            .Up()
            .Obstruct(25);

        sandbox.StartRunner().Wait().Exited(70, Name);

        second.AssertEachRowDoneOnce();
        var databases = sandbox.Run("background", "status", "--json").Json["databases"]!.AsArray();
        Assert.Equal(["first failed", "second finished"], databases.Select(one => $"{one!["name"]} {one["migrations"]![0]!["state"]}"));
        sandbox.StartRunner("0", "--by-role", "--service", "web", "--migration-service", "other").Wait().Succeeded();
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("DO $$ BEGIN {0}; END $$")]
    [InlineData("WITH done AS ({0} RETURNING 1) SELECT count(*) FROM done")]
    [InlineData("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SET LOCAL statement_timeout = '1min'; {0}")]
    public void Rows_count_however_PostgreSQL_changes_them(string form)
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Migration(Name, Batch(form.Replace("{0}", Update()))).Up();

        sandbox.StartRunner().Wait().Succeeded("50 rows changed");

        sandbox.Database.AssertEachRowDoneOnce();
    }
}

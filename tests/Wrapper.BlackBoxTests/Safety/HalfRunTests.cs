using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>Files that do not run in one transaction.</summary>
public class HalfRunTests
{
    private const string InvalidIndexes = "pg_index WHERE NOT indisvalid";

    [Theory, BothEngines]
    public void After_a_failure_the_mended_file_goes_on_where_it_stopped(Engine engine)
    {
        const string start = "INSERT INTO runs VALUES (2);\nBEGIN;\nCREATE TABLE b (id integer);\nCOMMIT;\n";
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_step.sql", start + "nonsense;");
        sandbox.Run(RunApp()).NeverStarted(70, "002_step.sql:5:1", "first 4 statements stayed");
        Assert.Contains("half-run", sandbox.Run("status", "--check").Exited(1).Output);

        sandbox.Migration("002_step.sql", start + "SELECT 1;").Run(RunApp()).Started("Going on with 002_step.sql after 4 statements");

        sandbox.Database.AssertEachRanOnce(2);
        sandbox.Run("status", "--check").Succeeded();
    }

    [Theory, BothEngines]
    public void An_edit_of_the_part_that_ran_needs_an_operator(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .CountingMigrations(1)
            .Migration("002_step.sql", "-- dbwrap: no-transaction\nINSERT INTO runs VALUES (7);\nnonsense;");
        sandbox.Run("up").Exited(70);
        sandbox
            .Migration("002_step.sql", "INSERT INTO runs VALUES (2);")
            .Run(RunApp())
            .NeverStarted(65, "half-run", "has changed since", "resolve 2 --as pending");

        sandbox.Database.Execute("DELETE FROM runs WHERE version = 7");
        sandbox.Run("resolve", "2", "--as", "pending").Succeeded();

        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Theory, BothEngines]
    public void After_a_kill_between_statements_it_goes_on_by_itself_with_the_file_s_settings(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        var (setting, check) =
            engine == Engine.Postgres
                ? ("SET my.mark = 'kept';", "current_setting('my.mark') = 'kept'")
                : ("PRAGMA recursive_triggers = ON;", "(SELECT * FROM pragma_recursive_triggers)");
        sandbox.Migration(
            "002_step.sql",
            $"-- dbwrap: no-transaction\n{setting}\nINSERT INTO runs VALUES (2);\n{sandbox.Database.Brake()}\nCREATE TABLE b AS SELECT 1 AS n WHERE {check};"
        );
        var child = sandbox.Start("up").WaitAtBrake(sandbox.Database);
        Eventually.True(() => sandbox.Database.Count("runs") == 2);
        child.Send(Signal.Kill).Wait();
        sandbox.Database.ReleaseBrake();

        sandbox.Run(RunApp()).Started();

        sandbox.Database.AssertEachRanOnce(2);
        Assert.Equal(1, sandbox.Database.Count("b"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_failed_unique_index_is_not_passed_off_as_done_and_the_insert_is_never_repeated()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .CountingMigrations(1)
            .Migration(
                "002_step.sql",
                "INSERT INTO runs VALUES (2);\nCREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS one ON runs ((version > 0));"
            );
        sandbox.Run("up").Exited(70, "002_step.sql:2:1", "23505");
        sandbox.Run("up").Exited(70, "23505");
        Assert.Equal(("1", 2, 0), (sandbox.Database.Applied(), sandbox.Database.Count("runs"), sandbox.Database.Count(InvalidIndexes)));

        sandbox.Database.Execute("UPDATE runs SET version = 0 WHERE version = 1");
        sandbox.Run("up").Succeeded();

        Assert.Equal(
            (2, 1),
            (sandbox.Database.Count("runs"), sandbox.Database.Count("pg_index WHERE indexrelid = 'one'::regclass AND indisvalid"))
        );
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("IF NOT EXISTS by_version", Signal.Kill)]
    [InlineData("", Signal.Kill)]
    [InlineData("by_version", Signal.Term)]
    public void An_interrupted_index_build_is_dropped_and_rebuilt(string name, Signal signal)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_index.sql", $"CREATE INDEX CONCURRENTLY {name} ON runs (version);");
        using (sandbox.Database.Open("BEGIN; UPDATE runs SET version = 1"))
        {
            var child = sandbox.Start("up");
            sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
            child.Send(signal).Wait();
            Eventually.True(() => sandbox.Database.Sessions() == 0);
        }

        Assert.Equal(1, sandbox.Database.Count(InvalidIndexes));
        sandbox.Run(RunApp()).Started();
        Assert.Equal(["True"], sandbox.Database.Rows("SELECT indisvalid FROM pg_index WHERE indrelid = 'runs'::regclass"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Three_migrators_on_a_concurrent_index_neither_hang_nor_deadlock()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_index.sql", "CREATE INDEX CONCURRENTLY i ON runs (version);");
        var writer = sandbox.Database.Open("BEGIN; UPDATE runs SET version = 1");
        var migrators = Enumerable.Range(0, 3).Select(_ => sandbox.Start(RunApp("--ddl-lock-timeout", "1ms"))).ToList();
        Eventually.True(() => migrators.Count(migrator => migrator.Error.Contains("Waiting for the migration lock")) == 2);
        writer.Dispose();

        Assert.All(migrators, migrator => Assert.DoesNotContain("gave way", migrator.Wait().Started().Error));
        Assert.Equal(0, sandbox.Database.Count(InvalidIndexes));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_killed_statement_that_commits_on_its_way_is_in_doubt_until_it_is_resolved()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3);
        sandbox.Migration(
            "002_step.sql",
            $"SELECT 1;\nDO $$ BEGIN INSERT INTO runs VALUES (2); COMMIT; {sandbox.Database.Brake().Replace("SELECT", "PERFORM")} END $$;"
        );
        sandbox.Start("up").WaitAtBrake(sandbox.Database).Send(Signal.Kill).Wait();

        sandbox.Run(RunApp()).NeverStarted(65, "002_step.sql:2:1: statement 2 is in doubt", "resolve 2 --as applied");
        sandbox.Run("resolve", "2", "--as", "applied").Succeeded();

        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Theory, BothEngines]
    public void A_file_that_relies_on_a_temporary_table_is_not_resumed_without_it(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration(
            "001_temp.sql",
            "-- dbwrap: no-transaction\nCREATE TEMP TABLE t (id integer);\nSELECT * FROM missing;"
        );
        sandbox.Run("up").Exited(70);
        sandbox.Run("up").Exited(65, "ended with its session");
    }
}

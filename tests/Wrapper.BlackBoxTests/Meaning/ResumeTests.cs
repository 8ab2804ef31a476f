using Wrapper.BlackBoxTests.OtherTools;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>A file goes on only from what is still there.</summary>
public class ResumeTests
{
    private const string Stepwise = "-- dbwrap: no-transaction\n";
    private const string Failing = "\nSELECT * FROM late;";

    [Theory]
    [InlineData(Engine.Postgres, "golang-migrate", "UPDATE schema_migrations SET version = 1, dirty = false")]
    [InlineData(Engine.Sqlite, "flyway", "DELETE FROM flyway_schema_history WHERE NOT success")]
    [InlineData(Engine.Postgres, "prisma", "UPDATE _prisma_migrations SET rolled_back_at = now() WHERE finished_at IS NULL")]
    [InlineData(Engine.Sqlite, "sqlx", "DELETE FROM _sqlx_migrations WHERE NOT success")]
    public void After_the_tool_s_own_reset_nothing_is_skipped(Engine engine, string name, string reset)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        tool.Write(sandbox, 2, $"INSERT INTO t1 VALUES (1);\nVACUUM;{Failing}");
        sandbox.Run("up").Exited(70);
        sandbox.Run("up").Exited(70, "Going on");
        sandbox.Database.Execute($"DELETE FROM t1; CREATE TABLE late (id int); {reset}");

        sandbox.Run(RunApp()).NeverStarted(65, "has been reset since", $"resolve {tool.Version(2)} --as pending");
        sandbox.Run("resolve", tool.Version(2), "--as", "pending").Succeeded();

        sandbox.Run(RunApp()).Started();
        Assert.Equal((1, 2), (sandbox.Database.Count("t1"), tool.Applied(sandbox)));
    }

    [Theory, BothEngines]
    public void What_was_undone_by_hand_is_not_skipped(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        (string Work, string Undoing)[] cases =
        [
            ("CREATE TABLE \"Made\" (id int);", "DROP TABLE \"Made\""),
            ("ALTER TABLE runs ADD note text;", "ALTER TABLE runs DROP COLUMN note"),
            ("CREATE UNIQUE INDEX IF NOT EXISTS one ON runs (version);", "DROP INDEX one"),
        ];
        foreach (var (work, undoing) in cases)
        {
            sandbox.Migration("002_step.sql", Stepwise + work + Failing).Run("up").Exited(70);
            sandbox.Run("up").Exited(70, "Going on");
            sandbox.Database.Execute(undoing);
            sandbox.Run("up").Exited(65, "002_step.sql:2:1", "no longer there");
            sandbox.Run("resolve", "2", "--as", "pending").Succeeded();
        }
    }

    [Theory, BothEngines]
    public void What_the_file_itself_removed_is_not_missed(Engine engine)
    {
        const string work = """
            CREATE TABLE a (id int); CREATE INDEX a_id ON a (id); ALTER TABLE a ADD b int; DROP TABLE a;
            CREATE TABLE c (id int); ALTER TABLE c ADD d int; ALTER TABLE c RENAME d TO e; ALTER TABLE c RENAME TO f;
            CREATE TEMP TABLE g (id int); DROP TABLE g;
            BEGIN; CREATE TABLE h (id int); ROLLBACK;
            """;
        using var sandbox = new Sandbox(engine).Migration("001_step.sql", Stepwise + work + Failing);
        sandbox.Run("up").Exited(70);
        sandbox.Database.Execute("CREATE TABLE late (id int)");
        sandbox.Run("up").Succeeded("Going on");
    }

    [Theory]
    [InlineData(Engine.Postgres, "SELECT 1 AS id INTO TEMP late_ids;")]
    [InlineData(Engine.Postgres, "CREATE TABLE pg_temp.late_ids (id int);")]
    [InlineData(Engine.Postgres, "DO $$ BEGIN CREATE TEMP TABLE late_ids (id int); END $$;")]
    [InlineData(Engine.Postgres, "DO $$ BEGIN PERFORM set_config('search_path', 'public, other', false); END $$;")]
    [InlineData(Engine.Postgres, "SELECT set_config('my.began', now()::text, false);")]
    [InlineData(Engine.Sqlite, "CREATE TABLE temp.late_ids (id int);")]
    public void A_file_does_not_go_on_without_what_its_session_held(Engine engine, string first)
    {
        using var sandbox = new Sandbox(engine).Migration("001_step.sql", $"{Stepwise}{first}\nSELECT * FROM late, late_ids;");
        sandbox.Run("up").Exited(70);
        sandbox.Run("up").Exited(65, "001_step.sql:2:1", "ended with its session");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_file_s_own_advisory_lock_is_taken_again()
    {
        const string rest = "\nCREATE TABLE seen AS SELECT pg_advisory_unlock(7);";
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_step.sql", $"{Stepwise}SELECT pg_advisory_lock(7);{Failing}{rest}");
        sandbox.Run("up").Exited(70);
        sandbox.Database.Execute("CREATE TABLE late (id int)");
        sandbox.Run("up").Succeeded();
        Assert.Equal("True", sandbox.Database.Text("TABLE seen"));
    }

    [Theory, BothEngines]
    public void A_file_that_expects_a_transaction_around_it_has_one_when_it_goes_on(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("001_step.sql", $"SELECT 1; COMMIT; VACUUM; BEGIN;{Failing}");
        sandbox.Run("up").Exited(70);
        sandbox.Database.Execute("CREATE TABLE late (id int)");
        sandbox.Run("up").Succeeded("Going on");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData(false)]
    [InlineData(true)]
    public void A_concurrent_detach_waits_for_readers_and_is_finished_after_a_kill(bool killed)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration(
            "001_events.sql",
            "CREATE TABLE events (d int) PARTITION BY LIST (d); CREATE TABLE old PARTITION OF events FOR VALUES IN (1);"
        );
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_detach.sql", "ALTER TABLE events DETACH PARTITION old CONCURRENTLY;");
        var reader = sandbox.Database.Open("BEGIN; SELECT * FROM events");
        var child = sandbox.Start(RunApp("--ddl-lock-timeout", "10ms"));
        sandbox.Database.WaitForSession("wait_event_type = 'Lock' AND now() > query_start + '0.2s'");
        if (killed)
        {
            child.Send(Signal.Kill).Wait();
            Eventually.True(() => sandbox.Database.Sessions() == 0);
            Assert.Equal(1, sandbox.Database.Count("pg_inherits WHERE inhdetachpending"));
            child = sandbox.Start(RunApp());
        }

        reader.Dispose();
        child.Wait().Started();
        Assert.Equal(0, sandbox.Database.Count("pg_inherits"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Somebody_else_s_index_is_not_taken_for_an_unnamed_one_that_was_killed()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_table.sql", "CREATE TABLE t (a int, b int);");
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_index.sql", "CREATE INDEX CONCURRENTLY ON t (a);");
        using (sandbox.Database.Open("BEGIN; INSERT INTO t VALUES (1, 1)"))
        {
            var child = sandbox.Start("up");
            sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
            child.Send(Signal.Kill).Wait();
            Eventually.True(() => sandbox.Database.Sessions() == 0);
        }

        sandbox.Database.Execute("CREATE INDEX ON t (b)");
        sandbox.Run("up").Succeeded();
        Assert.Equal(2, sandbox.Database.Count("pg_index WHERE indrelid = 't'::regclass AND indisvalid"));
    }
}

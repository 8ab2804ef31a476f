using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>What a file leaves in its session reaches neither its own next try nor the next file.</summary>
public class SessionTests
{
    [Theory, Trait("Engine", "Postgres")]
    [InlineData("PREPARE p AS INSERT INTO runs (version) VALUES (2);", "EXECUTE p;")]
    [InlineData("DO $$ BEGIN EXECUTE 'PREPARE p AS INSERT INTO runs (version) VALUES (2)'; END $$;", "EXECUTE p;")]
    [InlineData("PREPARE p AS INSERT INTO runs (version) VALUES (2); COMMIT; BEGIN; EXECUTE p; DEALLOCATE p;", "COMMIT;")]
    [InlineData(
        "SELECT pg_advisory_lock(7);",
        "SELECT pg_advisory_unlock(7); INSERT INTO runs SELECT 2 + count(*) FROM pg_locks WHERE objid = 7 AND pid = pg_backend_pid();"
    )]
    public void A_second_try_finds_the_PostgreSQL_session_as_the_first_did(string before, string after)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_step.sql", $"{before}\nALTER TABLE runs ADD note text;\n{after}");
        var reader = sandbox.Database.Open("BEGIN; SELECT * FROM runs");
        var child = sandbox.Start(RunApp("--ddl-lock-timeout", "50ms")).WaitForLog("gave way");
        reader.Dispose();

        child.Wait().Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Fact]
    public void A_second_try_finds_the_SQLite_session_as_the_first_did()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration(
            "002_step.sql",
            "BEGIN; INSERT INTO runs SELECT 2 WHERE 'a' LIKE 'A'; PRAGMA case_sensitive_like = ON; COMMIT; SELECT 1;"
        );
        var reader = sandbox.Database.Open("BEGIN; SELECT * FROM runs");
        var child = sandbox.Start(RunApp()).WaitForLog("gave way");
        reader.Dispose();

        child.Wait().Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_block_that_catches_every_error_is_not_made_to_skip_its_work_by_the_lock_timeout()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration(
            "002_step.sql",
            """
            DO $$ BEGIN ALTER TABLE runs ADD note text; EXCEPTION WHEN OTHERS THEN NULL; END $$;
            CREATE TABLE seen AS SELECT current_setting('lock_' || 'timeout');
            """
        );
        var reader = sandbox.Database.Open("BEGIN; SELECT * FROM runs");
        var child = sandbox.Start(RunApp("--ddl-lock-timeout", "10ms"));
        sandbox.Database.WaitForSession("wait_event_type = 'Lock' AND now() > query_start + '0.2s'");
        reader.Dispose();

        child.Wait().Started();
        Assert.Equal((1, "10ms"), (sandbox.Database.Count("runs WHERE note IS NULL"), sandbox.Database.Text("TABLE seen")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void What_a_callback_sets_outlasts_the_fall_back_to_single_statements()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Migration("beforeEachMigrate.sql", "SET search_path = app;")
            .Migration("V1__step.sql", "CREATE TABLE t (id int);\nDO $$ BEGIN COMMIT; END $$;");
        sandbox.Database.Execute("CREATE SCHEMA app");
        sandbox.Run("up").Succeeded("statement by statement");
        Assert.True(sandbox.Database.HasTable("app.t"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SELECT pg_advisory_lock(-7), pg_advisory_lock(-7), pg_advisory_lock_shared(-1, 2);")]
    [InlineData("SELECT pg_advisory_lock(7); VACUUM pg_am;")]
    [InlineData("LISTEN news;")]
    [InlineData("DO $$ BEGIN EXECUTE 'PREPARE p AS SELECT 1'; EXECUTE 'DECLARE c CURSOR WITH HOLD FOR SELECT 1'; END $$;")]
    [InlineData("SET app.tenant = 'one';")]
    [InlineData("SELECT set_config('app.tenant', 'one', true);")]
    public void Nothing_of_a_PostgreSQL_file_s_session_reaches_the_next(string first)
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Migration("001_first.sql", first)
            .Migration(
                "002_second.sql",
                """
                CREATE TABLE seen AS SELECT (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS locks,
                  (SELECT count(*) FROM pg_listening_channels()) AS channels, (SELECT count(*) FROM pg_prepared_statements) AS prepared,
                  (SELECT count(*) FROM pg_cursors WHERE name = 'c') AS cursors, coalesce(current_setting('app.tenant', true), 'none');
                """
            );
        sandbox.Run("up").Succeeded();
        Assert.Equal("1|0|0|0|none", sandbox.Database.Text("TABLE seen"));
    }

    [Theory]
    [InlineData("journal_mode", "MEMORY")]
    [InlineData("synchronous", "OFF")]
    [InlineData("temp_store", "MEMORY")]
    [InlineData("locking_mode", "EXCLUSIVE")]
    [InlineData("max_page_count", "500")]
    [InlineData("busy_timeout", "1")]
    [InlineData("secure_delete", "FAST")]
    [InlineData("automatic_index", "OFF")]
    [InlineData("foreign_keys", "ON")]
    public void No_pragma_reaches_the_next_SQLite_file(string name, string value)
    {
        var read = $"SELECT * FROM pragma_{name}";
        using var sandbox = new Sandbox()
            .Migration("001_before.sql", $"CREATE TABLE seen AS {read};")
            .Migration("002_set.sql", $"PRAGMA {name} = {value}; CREATE TEMP TABLE t (x); INSERT INTO t VALUES (1);")
            .Migration("003_after.sql", $"INSERT INTO seen {read};");
        sandbox.Run("up").Succeeded();
        Assert.Single(sandbox.Database.Rows("SELECT DISTINCT * FROM seen"));
    }

    [Fact]
    public void A_SQLite_file_cannot_turn_off_the_journal_that_rolls_it_back_but_may_choose_WAL()
    {
        const string head = "PRAGMA journal_mode = OFF;\nBEGIN;\nDELETE FROM runs;\n";
        using var sandbox = new Sandbox().CountingMigrations(1).Migration("002_step.sql", head + "SELECT * FROM missing;\nCOMMIT;");
        sandbox.Run("up").Exited(70);
        Assert.Equal(1, sandbox.Database.Count("runs"));

        sandbox.Migration("002_step.sql", head + "COMMIT;\nPRAGMA journal_mode = WAL;").Run("up").Succeeded();
        Assert.Equal("wal", sandbox.Database.Text("PRAGMA journal_mode"));
    }

    [Fact]
    public void An_attached_database_is_gone_in_the_next_file()
    {
        using var sandbox = new Sandbox()
            .Migration("001_first.sql", "ATTACH 'other.db' AS other; CREATE TABLE other.notes AS SELECT 1 AS n;")
            .Migration("002_second.sql", "ATTACH 'other.db' AS other; INSERT INTO other.notes VALUES (2);")
            .Migration("003_third.sql", "DELETE FROM notes;");
        sandbox.Run("up").Exited(70, "003_third.sql:1:1: no such table: notes");
    }
}

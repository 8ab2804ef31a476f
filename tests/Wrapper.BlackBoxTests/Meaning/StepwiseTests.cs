namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>What lasts for one transaction, in a file that cannot have one.</summary>
public class StepwiseTests
{
    private const string NewValue = "ALTER TYPE public.mood ADD VALUE 'b';\nSELECT 'b'::public.mood;\n";
    private const string Index = "CREATE INDEX CONCURRENTLY ON public.orders (id);\n";
    private const string CountLocks = "INSERT INTO seen SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND ";

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SET LOCAL search_path = staging;\n" + NewValue)]
    [InlineData("SET LOCAL search_path = staging;\n" + Index)]
    [InlineData("SELECT pg_catalog.set_config('search_path', concat('stag', 'ing'), true);\n" + NewValue)]
    [InlineData("-- dbwrap: no-transaction\nset local schema 'staging';\n")]
    [InlineData(NewValue + "DO $$ BEGIN EXECUTE 'SET LOCAL search_path = staging'; END $$;\n")]
    [InlineData("SELECT use_staging();\n" + NewValue)]
    [InlineData("SELECT use_staging();\n" + Index)]
    public void A_local_setting_lasts_for_its_file_and_no_longer(string head)
    {
        using var sandbox = Shop()
            .Migration("002_clean.sql", head + "DELETE FROM orders;")
            .Migration("003_next.sql", "INSERT INTO orders VALUES (2);");
        sandbox.Run("up").Succeeded();
        Assert.Equal((2, 0), (sandbox.Database.Count("public.orders"), sandbox.Database.Count("staging.orders")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_local_setting_is_there_again_when_the_file_goes_on()
    {
        const string head = "SET LOCAL search_path = staging;\n" + Index;
        using var sandbox = Shop().Migration("002_clean.sql", head + "DELETE FROM odrers;");
        sandbox.Run("up").Exited(70, "002_clean.sql:3:13");
        sandbox.Migration("002_clean.sql", head + "DELETE FROM orders;").Run("up").Succeeded();
        Assert.Equal((1, 0), (sandbox.Database.Count("public.orders"), sandbox.Database.Count("staging.orders")));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("LOCK TABLE orders;", CountLocks + "mode = 'AccessExclusiveLock';")]
    [InlineData("SELECT pg_advisory_xact_lock(7);", CountLocks + "objid = 7;")]
    [InlineData("CREATE TEMP TABLE orders ON COMMIT DROP AS SELECT 1 AS id;", "INSERT INTO seen SELECT id FROM orders;")]
    [InlineData("CREATE TEMP TABLE t (n int) ON COMMIT DELETE ROWS; INSERT INTO t VALUES (1);", "INSERT INTO seen TABLE t;")]
    [InlineData(
        "SET CONSTRAINTS ALL DEFERRED; INSERT INTO lines VALUES (1);",
        "INSERT INTO orders VALUES (1); INSERT INTO seen TABLE lines;"
    )]
    [InlineData("SAVEPOINT s; INSERT INTO seen VALUES (9);", "ROLLBACK TO s; INSERT INTO seen VALUES (1);")]
    [InlineData("DECLARE c CURSOR FOR SELECT * FROM lines;", "CLOSE c; INSERT INTO seen VALUES (1);")]
    [InlineData(
        "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;",
        "INSERT INTO seen SELECT 1 WHERE current_setting('transaction_isolation') ~ '^s';"
    )]
    [InlineData("CREATE SEQUENCE s; SELECT nextval('s');", "INSERT INTO seen SELECT lastval();")]
    public void What_lasts_for_a_transaction_commits_with_the_statements_that_need_it_or_not_at_all(string setUp, string use)
    {
        using var sandbox = Shop().Migration("002_step.sql", $"{setUp}\n{Index}{use}");
        sandbox.Run("up").Exited(65, "002_step.sql:1:", "the file commits at line 2", "Put BEGIN and COMMIT around it");
        Assert.Equal("", sandbox.Database.Applied());

        sandbox.Migration("002_step.sql", $"{setUp}\n{use}\n{Index}").Run("up").Succeeded();
        Assert.Equal(["1"], sandbox.Database.Rows("TABLE seen"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Where_only_the_server_can_tell_the_file_fails_whole_and_says_how_to_divide_it()
    {
        const string locked = "LOCK TABLE orders;\n";
        using var sandbox = Shop().Migration("002_step.sql", $"DELETE FROM orders;\n{locked}{NewValue}");
        sandbox.Run("up").Exited(70, "55P04", "002_step.sql:2:1: this lock lasts for one transaction", "line 3 outside", "rolled back");
        Assert.Equal(1, sandbox.Database.Count("orders"));

        sandbox.Migration("002_step.sql", $"ALTER TYPE mood ADD VALUE 'b';\nBEGIN;\n{locked}SELECT 'b'::mood;\nCOMMIT;");
        sandbox.Run("up").Succeeded();
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SET LOCAL lock_timeout = '5s'; BEGIN; SELECT 1; COMMIT; SELECT 2;")]
    [InlineData("LOCK orders; DELETE FROM lines;\n" + Index + "ANALYZE orders;")]
    [InlineData("SAVEPOINT s; RELEASE s;\n" + Index + "SAVEPOINT s; RELEASE s;")]
    [InlineData("DO $$ BEGIN SET LOCAL lock_timeout = 0; LOCK orders; END $$;\n" + Index + "DELETE FROM lines;")]
    [InlineData("CREATE FUNCTION f() RETURNS void AS 'SET LOCAL role = x; LOCK orders' LANGUAGE sql;\n" + Index + "DELETE FROM lines;")]
    [InlineData("-- dbwrap: no-transaction\nSELECT pg_advisory_xact_lock(7);\n" + NewValue)]
    public void A_file_that_loses_nothing_by_its_commits_runs(string sql)
    {
        using var sandbox = Shop().Migration("002_step.sql", sql);
        sandbox.Run("up").Succeeded("Applied 002");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("DO $$ BEGIN CREATE INDEX CONCURRENTLY ON orders (id); END $$;", "Write it as a statement of its own")]
    [InlineData("DO $$ BEGIN ALTER TYPE mood ADD VALUE 'b'; PERFORM 'b'::mood; END $$;", "55P04")]
    [InlineData("CREATE FUNCTION f() RETURNS void AS 'BEGIN COMMIT; END' LANGUAGE plpgsql; SELECT f();", "2D000")]
    public void What_could_not_run_by_itself_either_fails_the_whole_file(string sql, string said)
    {
        using var sandbox = Shop().Migration("002_step.sql", $"CREATE TABLE first (id int);\n{sql}");
        sandbox.Run("up").Exited(70, said, "rolled back");
        Assert.False(sandbox.Database.HasTable("first"));
        sandbox.Migration("002_step.sql", "CREATE TABLE first (id bigint);").Run("up").Succeeded();
    }

    [Fact]
    public void On_SQLite_the_last_write_is_the_file_s_own_and_a_savepoint_spans_its_statements()
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Migration(
            "002_step.sql",
            """
            INSERT INTO runs (rowid, version) VALUES (70, 0), (71, 0);
            CREATE TABLE seen AS SELECT last_insert_rowid() AS id, changes() AS n;
            SAVEPOINT s; DELETE FROM seen; ROLLBACK TO s; RELEASE s;
            VACUUM;
            """
        );
        sandbox.Run("up").Succeeded();
        Assert.Equal("71|2", sandbox.Database.Text("SELECT * FROM seen"));
    }

    private static Sandbox Shop() =>
        new Sandbox(Engine.Postgres).Migration(
            "001_shop.sql",
            """
            CREATE TYPE mood AS ENUM ('a');
            CREATE TABLE orders (id int PRIMARY KEY); INSERT INTO orders VALUES (5);
            CREATE TABLE lines (id int REFERENCES orders DEFERRABLE);
            CREATE TABLE seen (n int);
            CREATE SCHEMA staging; CREATE TABLE staging.orders AS TABLE orders;
            CREATE FUNCTION use_staging() RETURNS void LANGUAGE plpgsql AS 'BEGIN SET LOCAL search_path = staging; END';
            """
        );
}

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>SQL as people and tools write it.</summary>
public class SqlTests
{
    [Fact, Trait("Engine", "Postgres")]
    public void PostgreSQL_bodies_and_strings_reach_the_server_unchanged()
    {
        const string body = "\nBEGIN EXECUTE $inner$ SELECT ';' $inner$; RETURN '@p :x ? $1'; /* ; /* ; */ */ END ";
        using var sandbox = new Sandbox(Engine.Postgres).Migration(
            "001_all.sql",
            $$$"""
            CREATE FUNCTION nested() RETURNS text LANGUAGE plpgsql AS $outer${{{body}}}$outer$;
            CREATE FUNCTION sign_of(n int) RETURNS text LANGUAGE sql
            BEGIN ATOMIC SELECT 1; SELECT CASE WHEN n > 0 THEN 'plus' ELSE 'minus' END; END;
            CREATE TABLE "a;""b" (x text, y jsonb);
            CREATE RULE quiet AS ON DELETE TO "a;""b" DO INSTEAD (SELECT 1; SELECT 2);
            INSERT INTO "a;""b" VALUES (E'\';', '{"k": 1}'), (U&'\0041;', '{}');
            UPDATE "a;""b" SET x = x || '?' WHERE y ? 'k';
            SELECT relacl[1] FROM pg_class WHERE relname = 'pg_class';
            COPY (SELECT 1) TO STDOUT
            """
        );

        sandbox.Run("up").Succeeded();

        Assert.Equal(body, sandbox.Database.Text("SELECT prosrc FROM pg_proc WHERE proname = 'nested'"));
        Assert.Equal("plus", sandbox.Database.Text("SELECT sign_of(1)"));
        Assert.Equal(["';?", "A;"], sandbox.Database.Rows("SELECT x FROM \"a;\"\"b\" ORDER BY 1"));
    }

    [Fact]
    public void A_SQLite_trigger_with_two_statements_is_one_statement()
    {
        using var sandbox = new Sandbox().Migration(
            "001_trigger.sql",
            """
            CREATE TABLE [a;b] (x);
            CREATE TABLE log (x);
            CREATE VIRTUAL TABLE words USING fts5(body);
            CREATE VIRTUAL TABLE boxes USING rtree(id, low, high);
            CREATE TRIGGER twice AFTER INSERT ON `a;b` BEGIN
              INSERT INTO log VALUES (CASE WHEN new.x THEN 'end;' END);
              INSERT INTO log VALUES ("double" || ('{"k": 2}' ->> 'k'));
            END;
            INSERT INTO [a;b] VALUES (1);
            """
        );
        sandbox.Run("up").Succeeded();
        Assert.Equal(["end;", "double2"], sandbox.Database.Rows("SELECT x FROM log"));
    }

    [Theory, BothEngines]
    public void A_plain_dump_runs_as_a_migration(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        var source = sandbox.AddDatabase(engine, "source");
        source.Execute(
            $"""
            CREATE TABLE parents (id {(engine == Engine.Postgres ? "serial PRIMARY KEY" : "INTEGER PRIMARY KEY AUTOINCREMENT")}, note text);
            CREATE TABLE children (parent integer REFERENCES parents (id));
            CREATE VIEW notes AS SELECT note FROM parents;
            INSERT INTO parents (note) VALUES ('it''s; \. é'), (NULL), ('two
            lines');
            INSERT INTO children VALUES (1);
            {(engine == Engine.Sqlite ? "CREATE VIRTUAL TABLE words USING fts5(body); INSERT INTO words VALUES ('hello');" : "")}
            """
        );
        var dump =
            engine == Engine.Postgres
                ? $"\\restrict key\n{Child.Run("pg_dump", source.Url)}\\unrestrict key\n"
                : Child.Run("sqlite3", source.Name, ".dump");
        var search = engine == Engine.Sqlite ? "INSERT INTO words SELECT body FROM words('hello');" : "";

        sandbox
            .Migration("001_dump.sql", dump)
            .Migration("002_more.sql", $"INSERT INTO parents (note) VALUES ('new'); {search}")
            .Run("up")
            .Succeeded();

        Assert.Equal(
            [.. source.Rows("SELECT * FROM parents ORDER BY id"), "4|new"],
            sandbox.Database.Rows("SELECT * FROM parents ORDER BY id")
        );
        Assert.Equal(2, sandbox.Database.Count("dbwrap_log WHERE atomic"));
    }

    [Theory]
    [InlineData(Engine.Postgres, "\\i other.sql")]
    [InlineData(Engine.Sqlite, ".read other.sql")]
    [InlineData(Engine.Postgres, "BEGIN;\nSELECT 2;")]
    [InlineData(Engine.Sqlite, "BEGIN;\nSELECT 2;")]
    public void A_shell_command_or_an_open_transaction_is_refused_before_anything_runs(Engine engine, string line)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_bad.sql", $"SELECT 1;\n{line}\n");
        sandbox.Run("up").Exited(65, "002_bad.sql:2:1: ");
        Assert.False(sandbox.Database.HasTable("runs"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_bad_row_of_COPY_data_fails_the_whole_file()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration(
            "001_copy.sql",
            "CREATE TABLE t (n int);\nCOPY t FROM stdin;\n1\nx\n\\.\n"
        );
        sandbox.Run("up").Exited(70, "001_copy.sql:2:1: invalid input syntax", "COPY t, line 2");
        Assert.False(sandbox.Database.HasTable("t"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SELECT set_config('search_path', '', false);")]
    [InlineData("SET ROLE pg_monitor;")]
    [InlineData("SET SESSION AUTHORIZATION pg_monitor;")]
    [InlineData("SET default_transaction_read_only = on; SET statement_timeout = '1min';")]
    [InlineData("CREATE TEMP TABLE schema_migrations (x int); CREATE TEMP TABLE later (x int); PREPARE p AS SELECT 1;")]
    [InlineData("-- dbwrap: no-transaction\nSET ROLE pg_monitor; SET search_path = ''; SELECT 1; VACUUM pg_catalog.pg_am; SELECT 2;")]
    [InlineData("SELECT 1; DISCARD ALL;")]
    [InlineData("SELECT pg_advisory_unlock_all();")]
    public void Each_PostgreSQL_file_starts_with_a_clean_session_that_holds_the_lock(string first)
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Migration("001_first.sql", first)
            .Migration(
                "002_second.sql",
                """
                CREATE TABLE later (who text); PREPARE p AS SELECT 1;
                INSERT INTO later SELECT current_user FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid();
                """
            );
        sandbox.Run("up").Succeeded();
        Assert.Equal(("postgres", "1,2"), (sandbox.Database.Text("SELECT who FROM public.later"), sandbox.Database.Applied()));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_new_default_search_path_counts_from_the_next_file_and_the_history_is_still_found()
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        sandbox
            .Migration("001_schema.sql", $"CREATE SCHEMA app; ALTER DATABASE {sandbox.Database.Name} SET search_path = app;")
            .Migration("002_table.sql", "CREATE TABLE t (id int);");

        Assert.Equal(1, sandbox.Run("up").Succeeded().Error.Occurrences("Running database migrations"));
        sandbox.Run("up").Succeeded("up to date");
        Assert.Equal(2, sandbox.Database.Count("public.schema_migrations"));
        Assert.True(sandbox.Database.HasTable("app.t"));
    }

    [Fact]
    public void Each_SQLite_file_starts_with_a_clean_session()
    {
        using var sandbox = new Sandbox()
            .Migration(
                "001_first.sql",
                "PRAGMA ignore_check_constraints = ON; CREATE TEMP TABLE t (x); CREATE TABLE main.t (x CHECK (x > 0));"
            )
            .Migration("002_second.sql", "INSERT INTO t VALUES (0);");
        sandbox.Run("up").Exited(70, "002_second.sql:1:1: CHECK constraint failed");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;", "")]
    [InlineData("SET lock_timeout = '5s';\nBEGIN ISOLATION LEVEL SERIALIZABLE;", "COMMIT;")]
    public void A_file_may_choose_its_isolation_level(string opening, string closing)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox
            .Migration(
                "002_mode.sql",
                $"{opening}\nCREATE TABLE mode AS SELECT current_setting('transaction_isolation');\nDELETE FROM runs;\n{closing}"
            )
            .Run("up")
            .Succeeded();
        Assert.Equal("serializable", sandbox.Database.Text("TABLE mode"));
    }

    [Theory, BothEngines]
    public void A_transaction_around_the_whole_file_is_atomic_with_the_history_row(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("001_own.sql", "BEGIN;\nCREATE TABLE a (id integer);\nnonsense;\nCOMMIT;\n");
        sandbox.Run("up").Exited(70, "001_own.sql:3:1", "rolled back");
        Assert.False(sandbox.Database.HasTable("a"));
        sandbox.Migration("001_own.sql", "BEGIN;\nCREATE TABLE a (id integer);\nCOMMIT;\n").Run("up").Succeeded();
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("INSERT INTO runs VALUES (2); COMMIT AND CHAIN; COMMIT AND CHAIN;")]
    [InlineData("INSERT INTO runs VALUES (2); COMMIT; CREATE INDEX CONCURRENTLY ON runs (version); BEGIN; SELECT 1;")]
    [InlineData("CREATE TYPE mood AS ENUM ('a'); ALTER TYPE mood ADD VALUE 'b'; INSERT INTO runs SELECT 2 WHERE 'b'::mood > 'a';")]
    [InlineData("DO $$ BEGIN INSERT INTO runs VALUES (2); COMMIT; END $$;")]
    [InlineData("BEGIN; INSERT INTO runs VALUES (9); ROLLBACK; INSERT INTO runs VALUES (2);")]
    [InlineData("SAVEPOINT s; INSERT INTO runs VALUES (9); ROLLBACK TO s; INSERT INTO runs VALUES (2);")]
    [InlineData(
        "CREATE INDEX CONCURRENTLY a ON runs (version); CREATE INDEX CONCURRENTLY b ON runs (version); REINDEX INDEX CONCURRENTLY a; DROP INDEX CONCURRENTLY b; INSERT INTO runs VALUES (2);"
    )]
    public void How_a_PostgreSQL_file_must_run_is_inferred(string sql)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3).Migration("002_step.sql", sql);
        sandbox.Run("up").Succeeded();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Theory]
    [InlineData("PRAGMA journal_mode = WAL; INSERT INTO runs VALUES (2);")]
    [InlineData("INSERT INTO runs VALUES (2); VACUUM;")]
    [InlineData("ATTACH 'other.db' AS other; CREATE TABLE other.t AS SELECT 2 AS n; INSERT INTO runs SELECT n FROM other.t;")]
    [InlineData("BEGIN; INSERT INTO runs VALUES (9); ROLLBACK; BEGIN EXCLUSIVE; INSERT INTO runs VALUES (2); END TRANSACTION;")]
    public void How_a_SQLite_file_must_run_is_inferred(string sql)
    {
        using var sandbox = new Sandbox().CountingMigrations(3).Migration("002_step.sql", sql);
        sandbox.Run("up").Succeeded();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Fact]
    public void A_SQLite_error_that_rolls_back_by_itself_keeps_the_migrations_before_it()
    {
        using var sandbox = new Sandbox()
            .CountingMigrations(3)
            .Migration("003_step.sql", "CREATE TABLE once (id UNIQUE); INSERT OR ROLLBACK INTO once VALUES (1), (1);");
        Assert.Equal(1, sandbox.Run("up").Exited(70, "UNIQUE").Error.Occurrences("Applied 001"));
        sandbox.Database.AssertEachRanOnce(2);
    }
}

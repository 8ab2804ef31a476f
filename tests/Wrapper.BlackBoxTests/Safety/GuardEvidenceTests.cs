namespace Wrapper.BlackBoxTests.Safety;

/// <summary>The data guard goes by what this migration does to this table's rows, and by nothing else.</summary>
public class GuardEvidenceTests
{
    private const string Remake = "DROP TABLE plans; CREATE TABLE plans (name text);";
    private const string Seed = "INSERT INTO plans VALUES ('a'), ('b'), ('c');";
    private const string Swap = "DROP TABLE plans; ALTER TABLE fresh RENAME TO plans;";
    private const string Fresh = "CREATE TABLE fresh (name text);";
    private const string Stepwise = "-- dbwrap: no-transaction\n";

    public static TheoryData<Engine, string> Disguises =>
        On(
            both:
            [
                $"CREATE TABLE names AS SELECT name FROM users; {Remake} {Seed}",
                $"{Remake} INSERT INTO plans SELECT name FROM users;",
                $"CREATE TABLE kept AS SELECT * FROM plans; {Remake} {Seed} DROP TABLE kept;",
                $"{Remake} {Seed} INSERT INTO plans SELECT * FROM plans;",
                "INSERT INTO unused SELECT 1; DROP TABLE plans; ALTER TABLE users RENAME TO plans;",
                $"{Stepwise}{Fresh} INSERT INTO fresh SELECT * FROM plans; {Swap} DROP TABLE plans;",
            ],
            postgres:
            [
                $"INSERT INTO unused SELECT 1; TRUNCATE plans; {Seed}",
                $"DO $$ BEGIN IF EXISTS (SELECT FROM plans) THEN {Remake} {Seed} END IF; END $$;",
                $"SELECT wipe(); {Seed}",
                $"{Stepwise}DO $$ BEGIN IF false THEN CREATE TABLE plans (); END IF; END $$; DROP TABLE plans;",
                $"CREATE SCHEMA attic; CREATE TABLE attic.plans AS SELECT * FROM plans; {Remake} {Seed}",
            ]
        );

    public static TheoryData<Engine, string> Rebuilds =>
        On(
            both:
            [
                $"CREATE TEMP TABLE kept AS SELECT * FROM plans; {Remake} INSERT INTO plans SELECT * FROM kept;",
                $"{Fresh} INSERT INTO fresh SELECT p.name FROM users u, plans p WHERE u.name = 'x'; {Swap}",
                $"{Fresh} WITH old AS (SELECT * FROM plans) INSERT INTO fresh SELECT * FROM old; {Swap}",
                $"{Fresh} CREATE VIEW v AS SELECT * FROM plans; INSERT INTO fresh SELECT * FROM v; DROP VIEW v; {Swap}",
                $"{Stepwise}ALTER TABLE plans RENAME TO old; CREATE TABLE plans AS SELECT * FROM old; DROP TABLE old;",
                "CREATE TEMP TABLE plans (name text); DROP TABLE plans;",
            ],
            postgres:
            [
                $"DO $$ BEGIN IF false THEN CREATE TABLE plans (); END IF; END $$; {Fresh} INSERT INTO fresh TABLE plans; {Swap}",
                $"{Fresh} INSERT INTO fresh (SELECT * FROM all_plans()); {Swap}",
                $"{Fresh} WITH moved AS (DELETE FROM plans RETURNING *) INSERT INTO fresh TABLE moved; {Swap}",
                "SELECT * INTO kept FROM plans; TRUNCATE plans; INSERT INTO plans SELECT * FROM kept; DROP TABLE kept;",
                $"{Fresh} DO $$ DECLARE r record; BEGIN FOR r IN SELECT * FROM plans LOOP "
                    + $"INSERT INTO fresh VALUES (r.name); END LOOP; {Swap} END $$;",
                $"{Fresh} DO $$ BEGIN EXECUTE format('INSERT INTO fresh SELECT * FROM %I', 'plans'); END $$; {Swap}",
                $"{Fresh} CREATE PROCEDURE move() LANGUAGE sql AS 'INSERT INTO fresh SELECT * FROM plans'; CALL move(); {Swap}",
                $"CREATE TABLE fresh (name text) PARTITION BY LIST (name); CREATE TABLE rest PARTITION OF fresh DEFAULT;"
                    + $"INSERT INTO fresh SELECT * FROM plans; {Swap}",
            ]
        );

    [Theory, MemberData(nameof(Disguises))]
    public void Rows_from_elsewhere_make_no_rebuild(Engine engine, string sql)
    {
        using var sandbox = InUse(engine);

        sandbox.Migration("002_change.sql", sql).Run("up").Exited(70, "data guard", "plans (2 rows)");

        Assert.Equal(["gold", "iron"], sandbox.Database.Rows("SELECT name FROM plans ORDER BY 1"));
    }

    [Theory, MemberData(nameof(Rebuilds))]
    public void A_rebuild_passes_whichever_way_its_rows_take(Engine engine, string sql)
    {
        using var sandbox = InUse(engine);

        var result = sandbox.Migration("002_change.sql", sql).Run("up").Succeeded();

        Assert.DoesNotContain("warning", result.Error, StringComparison.Ordinal);
        Assert.Equal(["gold", "iron"], sandbox.Database.Rows("SELECT name FROM plans ORDER BY 1"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_search_index_may_be_filled_again_from_its_table()
    {
        const string index = "CREATE VIRTUAL TABLE search USING fts5(name); INSERT INTO search SELECT name FROM plans;";
        using var sandbox = InUse(Engine.Sqlite);
        sandbox.Database.Execute(index);

        sandbox.Migration("002_change.sql", $"DROP TABLE search; {index}").Run("up").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Partitions_may_be_rebuilt_through_their_parent()
    {
        const string table = "CREATE TABLE events (id integer) PARTITION BY LIST (id); CREATE TABLE rest PARTITION OF events DEFAULT;";
        using var sandbox = InUse(Engine.Postgres);
        sandbox.Database.Execute($"{table} INSERT INTO events VALUES (1)");
        sandbox.Migration(
            "002_change.sql",
            $"SELECT nextval('runs'); CREATE TEMP TABLE kept AS TABLE events; DROP TABLE events; {table} INSERT INTO events TABLE kept;"
        );

        sandbox.Run("up").Succeeded();

        Assert.Equal((1, 1), (sandbox.Database.Count("events"), sandbox.Database.Number("SELECT last_value FROM runs")));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("ALTER TABLE unused ALTER id TYPE bigint;")]
    [InlineData("ALTER TABLE plans ALTER name TYPE char(9); DELETE FROM plans WHERE name = 'iron'; TRUNCATE unused;")]
    [InlineData("DO $$ BEGIN DROP TABLE unused; END $$;")]
    [InlineData("DROP SCHEMA other CASCADE;")]
    [InlineData("SET search_path = other; DROP TABLE unused;")]
    public void A_migration_that_loses_nothing_runs_once(string sql)
    {
        using var sandbox = InUse(Engine.Postgres);
        sandbox.Database.Execute("CREATE SCHEMA other; CREATE TABLE other.unused ()");

        sandbox.Migration("002_change.sql", $"SELECT nextval('runs'); {sql}").Run("up").Succeeded();

        Assert.Equal(1, sandbox.Database.Number("SELECT last_value FROM runs"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("002_change.sql", "SELECT nextval('runs'), pg_advisory_xact_lock(7);")]
    [InlineData("002_change.py", "def up(conn):\n    conn.cursor().execute(\"SELECT nextval('runs'), pg_advisory_xact_lock(7)\")\n")]
    public void What_another_session_drops_meanwhile_is_not_held_against_it(string name, string text)
    {
        using var sandbox = InUse(Engine.Postgres);
        using var other = sandbox.Database.Open(
            "CREATE SCHEMA other; CREATE TABLE other.feed AS SELECT 1; CREATE TABLE other.queue AS SELECT 1; SELECT pg_advisory_lock(7)"
        );

        var deploy = sandbox.Migration(name, text).Start("up", "--ddl-lock-timeout", "0");
        Eventually.True(() => sandbox.Database.Count("pg_stat_activity WHERE datname = current_catalog AND wait_event = 'advisory'") > 0);
        other.Execute("SET lock_timeout = '30s'; DROP TABLE other.feed; TRUNCATE other.queue");
        other.Execute("SELECT pg_advisory_unlock(7)");

        deploy.Wait().Succeeded();
        Assert.Equal(1, sandbox.Database.Number("SELECT last_value FROM runs"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_tenant_does_not_wait_for_the_tables_of_another()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_tables.sql", "CREATE TABLE unused (id integer);");
        string[] up = ["up", "--url", $"{sandbox.Database.Url}?schema=a", "--lock-timeout", "1s"];
        sandbox.Run("up", "--url", $"{sandbox.Database.Url}?schema=b").Succeeded();
        using var busy = sandbox.Database.Open("BEGIN; LOCK b.unused");

        sandbox.Migration("002_change.sql", "nonsense").Run(up).Exited(70, "syntax error");
        sandbox.Migration("002_change.sql", "SELECT 1;").Run(up).Succeeded();
        sandbox.Migration("003_drop.sql", "DROP TABLE unused;").Run(up).Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Python_may_not_drop_a_table_in_a_schema_that_it_does_not_name()
    {
        using var sandbox = InUse(Engine.Postgres);
        sandbox.Database.Execute("CREATE SCHEMA other; CREATE TABLE other.feed AS SELECT 1");
        sandbox.Migration("002_change.py", "def up(conn):\n    conn.cursor().execute('DROP SCHEMA oth' + 'er CASCADE')\n");

        sandbox.Run("up").Exited(70, "other.feed (1 row)");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("unused", "DROP TABLE unused;", "unused (1 row)")]
    [InlineData("unused", "ALTER TABLE unused RENAME TO old; TRUNCATE old;", "unused (1 row)")]
    [InlineData("plans", $"{Fresh} INSERT INTO fresh SELECT * FROM plans; {Swap}", "plans (3 rows)")]
    public void A_row_that_commits_while_the_drop_waits_counts(string table, string sql, string loss)
    {
        using var sandbox = InUse(Engine.Postgres);
        using var application = sandbox.Database.Open($"BEGIN; INSERT INTO {table} VALUES ('7')");

        var deploy = sandbox.Migration("002_change.sql", sql).Start("up", "--ddl-lock-timeout", "0");
        sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
        application.Execute("COMMIT");

        deploy.Wait().Exited(70, loss);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_rebuild_that_copies_only_what_a_policy_shows_is_refused()
    {
        const string force = "ALTER TABLE plans ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;";
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_tables.sql", "CREATE TABLE plans (name text);");
        var login = sandbox.Login();
        sandbox.Variables["DATABASE_URL"] = login.Url;
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {login.Name}");
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute($"{Seed} {force} CREATE POLICY shown ON plans USING (name = 'a')");
        Eventually.True(() => sandbox.Database.Number("SELECT pg_stat_get_live_tuples('plans'::regclass)") == 3);
        var rebuild = $"{Fresh} INSERT INTO fresh SELECT * FROM plans; {Swap} {force}";

        sandbox.Migration("002_change.sql", rebuild).Run("up").Exited(70, "plans (3 rows)");
        sandbox.Migration("002_change.sql", "ALTER TABLE plans NO FORCE ROW LEVEL SECURITY;" + rebuild).Run("up").Succeeded();

        Assert.Equal(3, sandbox.Database.Count("plans"));
    }

    [Theory]
    [InlineData(Engine.Sqlite, "ALTER TABLE plans RENAME TO old;", "DROP TABLE old;")]
    [InlineData(Engine.Postgres, $"{Fresh} INSERT INTO fresh SELECT * FROM plans; {Swap}", "DROP TABLE plans;")]
    public void A_fresh_install_follows_the_rows_that_were_there_before_it(Engine engine, string move, string drop)
    {
        using var sandbox = new Sandbox(engine).Migration("001_move.sql", move).Migration("002_drop.sql", drop);
        sandbox.Database.Execute($"CREATE TABLE plans (name text); {Seed}");

        sandbox.Run("up").Exited(70, "002_drop.sql", "(3 rows)");
    }

    [Theory, BothEngines]
    public void Deleting_every_row_is_warned_of_and_not_refused(Engine engine)
    {
        using var sandbox = InUse(engine)
            .Migration("002_quiet.sql", "DELETE FROM unused; DELETE FROM users WHERE name = 'z';")
            .Migration("003_meant.sql", $"-- dbwrap: allow-drop\nDELETE FROM plans; {Seed}");
        Assert.DoesNotContain("warning", sandbox.Run("up").Succeeded().Error, StringComparison.Ordinal);

        sandbox.Migration("004_all.sql", $"DELETE FROM users WHERE 1 = 1; DELETE FROM plans; {Seed}");

        sandbox.Run("up").Succeeded("warning", "004_all.sql deletes every row of", "users (2 rows)", "plans (3 rows)");
    }

    private static TheoryData<Engine, string> On(string[] both, string[] postgres)
    {
        var cases = new TheoryData<Engine, string>();
        Array.ForEach(both, sql => cases.Add(Engine.Sqlite, sql));
        Array.ForEach([.. both, .. postgres], sql => cases.Add(Engine.Postgres, sql));
        return cases;
    }

    private static Sandbox InUse(Engine engine)
    {
        const string routines = """
            CREATE SEQUENCE runs;
            CREATE FUNCTION wipe() RETURNS void LANGUAGE sql AS 'TRUNCATE plans';
            CREATE FUNCTION all_plans() RETURNS SETOF text LANGUAGE sql AS 'SELECT name FROM plans';
            """;
        var sandbox = new Sandbox(engine).Migration(
            "001_tables.sql",
            "CREATE TABLE users (name text); CREATE TABLE plans (name text); CREATE TABLE unused (id integer);"
                + (engine == Engine.Postgres ? routines : "")
        );
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO users VALUES ('x'), ('y'), ('z'); INSERT INTO plans VALUES ('gold'), ('iron')");
        return sandbox;
    }
}

namespace Wrapper.BlackBoxTests.Safety;

public class DataGuardTests
{
    private const string Rebuild = """
        CREATE TABLE users_new (id integer PRIMARY KEY, name text);
        INSERT INTO users_new (id) SELECT id FROM users{filter};
        DROP TABLE users{cascade};
        ALTER TABLE users_new RENAME TO users;
        """;

    public static TheoryData<Engine, string> Losses =>
        new()
        {
            { Engine.Postgres, "DROP TABLE users CASCADE;" },
            { Engine.Postgres, "TRUNCATE users CASCADE;" },
            { Engine.Postgres, "TRUNCATE users CASCADE; INSERT INTO users VALUES (7), (8), (9);" },
            { Engine.Postgres, "ALTER TABLE users RENAME TO old; DROP TABLE old CASCADE;" },
            { Engine.Postgres, "CREATE SCHEMA attic; ALTER TABLE users SET SCHEMA attic; DROP SCHEMA attic CASCADE;" },
            { Engine.Postgres, "DO $$ BEGIN EXECUTE 'DR' || 'OP TABLE users CASCADE'; END $$;" },
            {
                Engine.Postgres,
                "CREATE FUNCTION wipe() RETURNS void LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'TRUN' || 'CATE users CASCADE'; END $$; SELECT wipe();"
            },
            { Engine.Postgres, "-- dbwrap: no-transaction\nSELECT 1; DROP TABLE users CASCADE;" },
            { Engine.Postgres, Rebuild.Replace("{filter}", " WHERE id = 1").Replace("{cascade}", " CASCADE") },
            { Engine.Sqlite, "DROP TABLE posts; DROP TABLE IF EXISTS main.\"USERS\";" },
            { Engine.Sqlite, "ALTER TABLE users RENAME TO old; DROP TABLE old;" },
            { Engine.Sqlite, "DROP TABLE users; CREATE TABLE users (id integer PRIMARY KEY); INSERT INTO users VALUES (1), (2), (3);" },
            { Engine.Sqlite, "-- dbwrap: no-transaction\nSELECT 1; DROP TABLE users;" },
            { Engine.Sqlite, Rebuild.Replace("{filter}", " WHERE id = 1").Replace("{cascade}", "") },
        };

    [Theory, MemberData(nameof(Losses))]
    public void Removing_a_table_that_holds_rows_is_rolled_back_and_refused(Engine engine, string sql)
    {
        using var sandbox = InUse(engine).Migration("002_loss.sql", sql);
        sandbox.Run(Scenarios.RunApp()).NeverStarted(70, "users (2 rows)", "--allow-drop 2");
        Assert.Equal((2, 1, "1"), (sandbox.Database.Count("users"), sandbox.Database.Count("posts"), sandbox.Database.Applied()));
    }

    [Theory, BothEngines]
    public void The_file_or_the_operator_can_allow_it(Engine engine)
    {
        using var sandbox = InUse(engine)
            .Migration("002_posts.sql", "-- dbwrap: allow-drop\nDROP TABLE posts;")
            .Migration("003_users.sql", "DROP TABLE users;");
        sandbox.Run("up", "--allow-drop", "2").Exited(70, "users");
        sandbox.Run("up", "--allow-drop", "003").Succeeded();
        Assert.False(sandbox.Database.HasTable("users"));
    }

    [Theory]
    [InlineData(Engine.Postgres, "")]
    [InlineData(Engine.Sqlite, "")]
    [InlineData(Engine.Postgres, "-- dbwrap: no-transaction\n")]
    [InlineData(Engine.Sqlite, "-- dbwrap: no-transaction\n")]
    [InlineData(Engine.Sqlite, "PRAGMA foreign_keys = ON;\n")]
    public void A_rebuild_is_no_drop_and_every_child_row_survives(Engine engine, string head)
    {
        using var sandbox = InUse(engine)
            .Migration(
                "002_rebuild.sql",
                head + Rebuild.Replace("{filter}", "").Replace("{cascade}", engine == Engine.Postgres ? " CASCADE" : "")
            );
        sandbox.Run("up").Succeeded();
        Assert.Equal((2, 1), (sandbox.Database.Count("users WHERE name IS NULL"), sandbox.Database.Count("posts")));
    }

    [Theory]
    [InlineData(Engine.Postgres, "ALTER TABLE users ALTER id TYPE bigint; ALTER TABLE users RENAME TO people; DELETE FROM posts;")]
    [InlineData(Engine.Postgres, "CREATE TABLE scratch AS SELECT * FROM users; TRUNCATE scratch; DROP TABLE scratch, unused;")]
    [InlineData(Engine.Postgres, "-- dbwrap: no-transaction\nCREATE TABLE scratch AS SELECT * FROM users; DROP TABLE scratch;")]
    [InlineData(Engine.Sqlite, "-- dbwrap: no-transaction\nCREATE TABLE scratch AS SELECT * FROM users; DROP TABLE scratch;")]
    [InlineData(Engine.Sqlite, "ALTER TABLE users RENAME TO people; DROP TABLE unused;")]
    public void Rewrites_renames_and_empty_or_own_tables_pass(Engine engine, string sql)
    {
        using var sandbox = InUse(engine).Migration("002_harmless.sql", sql);
        sandbox.Run("up").Succeeded();
        Assert.Equal("1,2", sandbox.Database.Applied());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_partition_counts_as_a_table()
    {
        using var sandbox = InUse(Engine.Postgres).Migration("002_drop.sql", "DROP TABLE events;");
        sandbox.Database.Execute(
            "CREATE TABLE events (id int) PARTITION BY LIST (id); CREATE TABLE events_1 PARTITION OF events DEFAULT; INSERT INTO events VALUES (1)"
        );
        sandbox.Run("up").Exited(70, "events_1 (1 row)");
    }

    [Theory, BothEngines]
    public void A_fresh_install_may_drop_what_it_seeded_even_after_a_failure_or_a_kill(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .CountingMigrations(1)
            .Migration("002_step.sql", "nonsense")
            .Migration("003_drop.sql", "DROP TABLE runs;");
        var brake = sandbox.Database.Brake();
        sandbox.Run("up").Exited(70);
        sandbox.Migration("002_step.sql", "INSERT INTO runs VALUES (2);").Migration("003_drop.sql", brake + "DROP TABLE runs;");
        sandbox.Start("up").WaitAtBrake(sandbox.Database, before: "002").Send(Signal.Kill).Wait();
        sandbox.Database.ReleaseBrake();

        sandbox.Run("up").Succeeded();
        Assert.False(sandbox.Database.HasTable("runs"));
    }

    [Theory, BothEngines]
    public void A_fresh_install_may_not_drop_what_was_there_or_what_others_added(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_drop.sql", "DROP TABLE legacy;");
        sandbox.Database.Execute("CREATE TABLE legacy (id integer); INSERT INTO legacy VALUES (1)");
        sandbox.Run("up").Exited(70, "legacy (1 row)");

        sandbox.Database.Execute("INSERT INTO runs VALUES (99)");
        sandbox.Migration("002_drop.sql", "DROP TABLE runs;").Run("up").Exited(70, "runs (2 rows)");
    }

    [Fact]
    public void On_SQLite_a_new_foreign_key_violation_fails_and_an_old_one_does_not()
    {
        using var sandbox = InUse(Engine.Sqlite)
            .Migration("002_fine.sql", "UPDATE users SET id = id; ALTER TABLE posts RENAME TO articles;");
        sandbox.Database.Execute("PRAGMA foreign_keys = OFF; INSERT INTO posts VALUES (404)");
        sandbox.Migration("003_orphans.sql", "DELETE FROM users;").Run("up").Exited(70, "1 row of articles without a parent in users");
        Assert.Equal((2, "1,2"), (sandbox.Database.Count("users"), sandbox.Database.Applied()));

        sandbox.Migration("003_orphans.sql", "PRAGMA foreign_keys = ON; DELETE FROM users;").Run("up").Succeeded();
        Assert.Equal(["404"], sandbox.Database.Rows("SELECT author FROM articles"));
    }

    private static Sandbox InUse(Engine engine)
    {
        var sandbox = new Sandbox(engine).Migration(
            "001_tables.sql",
            """
            CREATE TABLE users (id integer PRIMARY KEY);
            CREATE TABLE posts (author integer REFERENCES users (id) ON DELETE CASCADE);
            CREATE TABLE unused (id integer);
            """
        );
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO users VALUES (1), (2); INSERT INTO posts VALUES (1)");
        return sandbox;
    }
}

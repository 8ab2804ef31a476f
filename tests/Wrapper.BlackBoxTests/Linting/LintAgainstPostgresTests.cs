namespace Wrapper.BlackBoxTests.Linting;

/// <summary>The rules make claims about PostgreSQL. Here the server is asked whether they hold.</summary>
[Trait("Engine", "Postgres")]
public class LintAgainstPostgresTests
{
    private const string Schema = """
        CREATE TABLE teams (id int PRIMARY KEY);
        CREATE TABLE users (id int, team int, name varchar(50), price numeric(8, 2), email text CHECK (email IS NOT NULL));
        INSERT INTO teams VALUES (1);
        INSERT INTO users VALUES (1, 1, 'a', 1, 'a@example.com');
        """;

    private static readonly string[] Changes =
    [
        "ALTER TABLE users ADD a int",
        "ALTER TABLE users ADD a timestamptz NOT NULL DEFAULT now()",
        "ALTER TABLE users ADD a timestamptz DEFAULT clock_timestamp()",
        "ALTER TABLE users ADD a uuid DEFAULT gen_random_uuid()",
        "ALTER TABLE users ADD a serial",
        "ALTER TABLE users ADD a int GENERATED ALWAYS AS IDENTITY",
        "ALTER TABLE users ADD a int GENERATED ALWAYS AS (id + 1) STORED",
        "ALTER TABLE users ADD a int REFERENCES teams",
        "ALTER TABLE users ADD a int DEFAULT 1 REFERENCES teams",
        "ALTER TABLE users ADD a int CHECK (a > 0)",
        "ALTER TABLE users ADD a int UNIQUE",
        "ALTER TABLE users ALTER name TYPE varchar(80)",
        "ALTER TABLE users ALTER name TYPE text",
        "ALTER TABLE users ALTER name TYPE varchar(20)",
        "ALTER TABLE users ALTER price TYPE numeric(12, 2)",
        "ALTER TABLE users ALTER price TYPE numeric(12, 4)",
        "ALTER TABLE users ALTER id TYPE bigint",
        "ALTER TABLE users ALTER name SET NOT NULL",
        "ALTER TABLE users ALTER name SET DEFAULT random()",
        "ALTER TABLE users ADD CHECK (id > 0)",
        "ALTER TABLE users ADD CHECK (id > 0) NOT VALID",
        "ALTER TABLE users ADD FOREIGN KEY (team) REFERENCES teams",
        "ALTER TABLE users ADD FOREIGN KEY (team) REFERENCES teams NOT VALID",
        "ALTER TABLE users ADD CONSTRAINT c CHECK (id > 0) NOT VALID; ALTER TABLE users VALIDATE CONSTRAINT c",
        "ALTER TABLE users ALTER email SET NOT NULL",
        "ALTER TABLE users ADD PRIMARY KEY (id)",
        "ALTER TABLE users SET UNLOGGED",
        "CREATE INDEX ON users (name)",
    ];

    [Fact]
    public void A_change_is_reported_exactly_if_it_reads_the_table_while_it_blocks_writes()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("1_schema.sql", Schema);
        sandbox.Database.Execute(Schema);
        Assert.All(Changes, change =>
        {
            using var session = sandbox.Database.Open($"BEGIN; {change}");
            var hurts =
                session
                    .Rows(
                        """
                        SELECT 1 FROM pg_locks
                        WHERE pid = pg_backend_pid() AND relation = 'users'::regclass AND pg_stat_get_xact_numscans(relation) > 0
                          AND mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')
                        """
                    )
                    .Count > 0;
            session.Execute("ROLLBACK");

            sandbox.Migration("2_change.sql", change).Run("lint").Exited(hurts ? 1 : 0);
        });
    }

    [Fact]
    public void The_safe_ways_that_findings_give_are_clean_and_run()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Migration("1_schema.sql", Schema)
            .Migration("2_index.sql", "CREATE UNIQUE INDEX CONCURRENTLY users_name ON users (name);")
            .Migration(
                "3_declare.sql",
                """
                ALTER TABLE users ADD CONSTRAINT users_name UNIQUE USING INDEX users_name;
                ALTER TABLE users ADD CONSTRAINT named CHECK (name IS NOT NULL) NOT VALID;
                ALTER TABLE users ADD CONSTRAINT in_team FOREIGN KEY (team) REFERENCES teams NOT VALID;
                """
            )
            .Migration(
                "4_validate.sql",
                """
                ALTER TABLE users VALIDATE CONSTRAINT named, VALIDATE CONSTRAINT in_team;
                ALTER TABLE users ALTER name SET NOT NULL;
                """
            )
            .Migration("5_rename.sql", "ALTER TABLE users RENAME TO people; CREATE VIEW users AS SELECT * FROM people;");

        sandbox.Run("lint").Succeeded();
        sandbox.Run("up").Succeeded();

        sandbox.Database.Execute("INSERT INTO users (id, name, email) VALUES (2, 'b', 'b@example.com')");
        Assert.Equal(2, sandbox.Database.Count("people"));
    }
}

using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

[Trait("Engine", "Postgres")]
public class PoolerTests
{
    [Fact]
    public void Migrators_behind_PgBouncer_apply_each_file_once_and_leave_nothing_behind()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(40);
        sandbox.Migration(
            "020_step.sql",
            "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; INSERT INTO runs VALUES (20); SET search_path = nowhere;"
        );
        var url = sandbox.Variables["DATABASE_URL"] = PgBouncer.Start(sandbox, "transaction");

        Enumerable.Range(0, 5).Select(_ => sandbox.Start(RunApp())).ToList().ForEach(migrator => migrator.Wait().Started());
        sandbox.Run(RunApp()).Started("up to date");

        sandbox.Database.AssertEachRanOnce(40);
        Assert.Equal(
            0,
            sandbox.Database.Count(
                "pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()"
            )
        );
        Assert.Equal("40\n", Child.Run("psql", url, "-Atc", "SELECT count(*) FROM runs"));
    }

    [Fact]
    public void A_failure_behind_PgBouncer_is_journalled_and_the_guard_holds()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Variables["DATABASE_URL"] = PgBouncer.Start(sandbox, "transaction");
        sandbox.Run("up").Succeeded();

        sandbox.Migration("002_step.sql", "INSERT INTO runs VALUES (2); nonsense;").Run("up").Exited(70, "syntax error");
        sandbox.Migration("002_step.sql", "DROP TABLE runs;").Run("up").Exited(70, "runs (1 row)");

        sandbox.Database.AssertEachRanOnce(1);
        Assert.Equal(2, sandbox.Database.Count("dbwrap_log WHERE outcome = 'failed'"));
    }

    [Fact]
    public void A_step_that_needs_a_session_stops_or_uses_the_migration_url()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .CountingMigrations(1)
            .Migration("002_index.sql", "CREATE INDEX CONCURRENTLY ON runs (version);");
        sandbox.Variables["DATABASE_URL"] = PgBouncer.Start(sandbox, "transaction");
        sandbox.Run(RunApp()).NeverStarted(65, "002_index.sql", "--migration-url");
        sandbox.Run(RunApp("--migration-url", sandbox.Database.Url)).Started();

        sandbox
            .Migration("003_vacuum.sql", "VACUUM runs;")
            .Run(RunApp("--migration-url", $"{PgBouncer.Start(sandbox, "session")}?pool_mode=session"))
            .Started();
        Assert.Equal("1,2,3", sandbox.Database.Applied());
    }
}

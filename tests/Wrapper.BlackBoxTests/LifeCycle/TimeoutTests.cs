using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

/// <summary>Each timeout counts its own wait, and not what came before it.</summary>
public class TimeoutTests
{
    [Fact]
    public void The_wait_for_the_database_does_not_use_up_the_schema_timeout()
    {
        using var box = new Sandbox().CountingMigrations(1);
        box.Variables["DATABASE_URL"] = "sqlite:late/app.db";
        var waiter = box.Start(RunApp("--create-database", "--service", "web", "--migration-service", "admin", "--schema-timeout", "5s"));
        waiter.WaitForLog("Waiting for the database");
        Thread.Sleep(5500);

        Directory.CreateDirectory(box.PathOf("late"));
        waiter.WaitForLog("to apply 001_step.sql");
        box.Run("up").Succeeded();

        waiter.Wait().Started();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_migration_that_has_worked_for_longer_than_the_lock_timeout_still_gets_another_try()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        box.Run("up").Succeeded();
        box.Migration("002_slow.sql", "SELECT pg_sleep(2.5); ALTER TABLE runs ADD note text;");
        var reader = box.Own(box.Database.Open("BEGIN; SELECT * FROM runs"));

        var migrator = box.Start("up", "--lock-timeout", "2s", "--ddl-lock-timeout", "50ms").WaitForLog("will try again");
        reader.Execute("COMMIT");

        migrator.Wait().Succeeded("Applied 002_slow.sql");
    }
}

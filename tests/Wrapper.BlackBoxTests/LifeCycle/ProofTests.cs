using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

/// <summary>The application starts on what its own URL shows after the last write, and on nothing else.</summary>
public class ProofTests
{
    [Theory, BothEngines]
    public void A_migration_url_that_leads_to_another_database_is_refused_before_either_is_changed(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(2).Write("migrate", "#!/bin/sh\ntouch ran\n", executable: true);
        var other = box.AddDatabase(engine, "other");

        box.Run(RunApp("--migration-url", other.Url)).NeverStarted(65, "not the application's database");
        box.Run(RunApp("--migration-url", other.Url, "--migrate-command", "./migrate")).NeverStarted(65, "not the application's database");

        Assert.False(other.HasTable("runs") || box.Database.HasTable("runs") || File.Exists(box.PathOf("ran")));
        box.Run(RunApp("--migration-url", box.Database.Url)).Started();
    }

    [Theory, BothEngines]
    public void Another_database_that_is_up_to_date_proves_nothing(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(2);
        var other = box.AddDatabase(engine, "other");
        box.Run("up", "--url", other.Url).Succeeded();

        box.Run(RunApp("--migration-url", other.Url)).NeverStarted(65, "--migration-url");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_migration_url_that_leads_to_another_schema_is_refused()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var url = box.Database.Url + "?schema=app";

        box.Run(RunApp("--url", url, "--migration-url", box.Database.Url)).NeverStarted(65, "schema public", "same schema");
        Assert.False(box.Database.HasTable("runs"));

        box.Run(RunApp("--url", url, "--migration-url", url)).Started();
        Assert.Equal(1, box.Database.Count("app.runs"));
    }

    [Theory, BothEngines]
    public void Work_that_the_last_look_does_not_find_is_neither_trusted_nor_repeated(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1).Migration("002_tidy.sql", "DELETE FROM schema_migrations;");

        box.Run(RunApp()).NeverStarted(65, "001_step.sql");

        Assert.Equal(1, box.Database.Count("runs"));
    }

    [Theory, BothEngines]
    public void A_database_that_was_seen_before_a_long_wait_is_seen_again(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1).Write("late/001_a.sql", "CREATE TABLE a (id integer);");
        var late = box.AddDatabase(engine, "late");
        box.Run("up").Succeeded();
        box.Write("two.toml", $"[databases.main]\n[databases.late]\nurl = '{late.Url}'\ndir = 'late'\n");
        var waiter = box.Start(RunApp("--config", "two.toml", "--service", "web", "--migration-service", "admin")).WaitForLog("001_a.sql");

        box.Migration("002_drop.sql", "-- dbwrap: breaking\nALTER TABLE runs RENAME TO walks;").Run("up").Succeeded();
        box.Run("up", "--url", late.Url, "--dir", "late").Succeeded();

        waiter.Wait().NeverStarted(65, "breaking migration 002_drop.sql");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_journal_that_the_login_may_not_read_is_not_an_empty_one()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var reader = box.Login();
        box.Run("up").Succeeded();
        box.Database.Execute($"GRANT SELECT ON schema_migrations TO {reader.Name}");
        box.Run(RunApp("--url", reader.Url)).Started("may not read the journal");
        box.Run("history", "--url", reader.Url).Exited(69, "may not read the journal");

        box.Migration("002_next.sql", "SELECT 1;").Run("up").Succeeded();
        File.Delete(box.PathOf("migrations/002_next.sql"));

        box.Database.Execute(box.Run(RunApp("--url", reader.Url)).NeverStarted(65, "may be breaking").AdvisedSql());
        box.Run(RunApp("--url", reader.Url)).Started("ahead of this release");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_history_that_a_policy_hides_is_not_an_empty_one()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(2);
        var app = box.Login();
        box.Run("up", "--url", app.Url, "--migration-url", box.Database.Url).Succeeded();
        box.Database.Execute("ALTER TABLE schema_migrations ENABLE ROW LEVEL SECURITY");

        // The same table, read by the login that may.
        box.Run(RunApp("--url", app.Url, "--migration-url", box.Database.Url)).Started();
        var refusal = box.Run(RunApp("--url", app.Url, "--service", "web", "--migration-service", "admin"));

        box.Database.Execute(refusal.NeverStarted(69, "row-level security").AdvisedSql());
        box.Run(RunApp("--url", app.Url)).Started();
        box.Database.AssertEachRanOnce(2);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_schema_that_does_not_exist_does_not_borrow_the_history_of_public()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var tenant = box.Login("SUPERUSER");
        box.Run("up").Succeeded();
        box.Database.Execute($"ALTER ROLE {tenant.Name} SET search_path = by_role");

        box.Run(RunApp("--url", tenant.Url)).NeverStarted(65, "schema=by_role");
        box.Run(RunApp("--url", tenant.Url + "?schema=by_role")).Started();
        box.Run(RunApp("--url", box.Database.Url + "?options=-c%20search_path%3Dby_option")).Started();

        Assert.Equal((1, 1, 1), (box.Database.Count("runs"), box.Database.Count("by_role.runs"), box.Database.Count("by_option.runs")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Another_logins_history_down_the_search_path_counts_only_if_it_lists_these_files()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(2).Write("other/001_own.sql", "CREATE TABLE own (id integer);");
        var app = box.Login();
        box.Run("up", "--url", app.Url, "--migration-url", box.Database.Url).Succeeded();
        box.Database.Execute($"CREATE SCHEMA AUTHORIZATION {app.Name}");

        box.Run(RunApp("--url", app.Url)).Started("All migrations up to date");
        box.Run(RunApp("--url", app.Url, "--dir", "other")).Started();

        Assert.Equal((false, true), (box.Database.HasTable($"{app.Name}.runs"), box.Database.HasTable($"{app.Name}.own")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_steps_from_before_a_new_login_are_reported_too()
    {
        using var box = new Sandbox(Engine.Postgres);
        box.Migration("001_zone.sql", $"ALTER DATABASE {box.Database.Name} SET timezone = 'UTC';").Migration("002_a.sql", "SELECT 1;");

        Assert.Equal(2, box.Run("up", "--json").Succeeded().Output.Occurrences("\"apply\""));
    }
}

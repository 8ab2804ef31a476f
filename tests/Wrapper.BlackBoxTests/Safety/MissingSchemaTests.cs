using Wrapper.BlackBoxTests.OtherTools;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>Mishaps after which nothing seems to be pending, although the application does not have its schema.</summary>
public class MissingSchemaTests
{
    [Theory]
    [InlineData("V3__notes.sql")]
    [InlineData("3_notes/up.sql")]
    [InlineData("3_notes/migration.sql")]
    public void One_stray_name_does_not_turn_the_folder_into_another_format(string stray)
    {
        using var box = new Sandbox().CountingMigrations(1);
        box.Run("up").Succeeded();
        box.CountingMigrations(2).Migration(stray, "CREATE TABLE notes (id integer);");

        box.Run(RunApp()).NeverStarted(65, "mixes two formats", stray.Split('/')[0]);
        box.Run(RunApp("--url", "sqlite:new.db")).NeverStarted(65, "mixes two formats");

        Child.Run("rm", "-r", box.PathOf($"migrations/{stray.Split('/')[0]}"));
        box.Run(RunApp()).Started("Applied 002");
    }

    [Fact]
    public void A_stray_numbered_file_does_not_hide_flyways_subfolders()
    {
        using var box = new Sandbox().Migration("core/V1__a.sql", "CREATE TABLE a (id integer);");
        box.Run("up").Succeeded();
        box.Migration("core/V2__b.sql", "CREATE TABLE b (id integer);").Migration("001_notes.sql", "SELECT 1;");

        box.Run(RunApp()).NeverStarted(65, "mixes two formats");

        box.Run(RunApp("--format", "flyway")).Started("Applied V2__b.sql");
    }

    [Theory, BothEngines]
    public void A_flyway_folder_with_numbered_notes_still_starts_on_its_own_history(Engine engine)
    {
        using var box = Tool.Named("flyway").Project(engine, 2).Migration("001_notes.sql", "SELECT 1;");
        box.Run(RunApp()).Started("is skipped");

        box.Migration("002_notes.sql", "SELECT 1;").Migration("003_notes.sql", "SELECT 1;").Run(RunApp()).Started("is skipped");
    }

    [Theory, BothEngines]
    public void A_hotfix_below_the_high_water_mark_is_not_passed_off_as_applied(Engine engine)
    {
        using var box = new Sandbox(engine).Migration("10_a.up.sql", "CREATE TABLE a (id integer);").Migration("30_c.up.sql", "");
        box.Run("up").Succeeded();
        File.Delete(box.PathOf("migrations/30_c.up.sql"));
        box.Migration("20_hotfix.up.sql", "CREATE TABLE hotfix (id integer);");

        box.Run(RunApp()).NeverStarted(65, "--out-of-order");

        box.Run(RunApp("--out-of-order")).Started("Applied 20_hotfix");
        Assert.Equal(30, box.Database.Number("SELECT version FROM schema_migrations"));
    }

    [Theory, BothEngines]
    public void Half_of_a_breaking_migration_stops_the_old_image_until_it_is_undone(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1);
        box.Migration("002_b.sql", "-- dbwrap: breaking no-transaction\nALTER TABLE runs RENAME TO gone;\nSELECT typo;")
            .Run("up")
            .Exited(70);
        File.Delete(box.PathOf("migrations/002_b.sql"));

        var refusal = box.Run(RunApp()).NeverStarted(65, "part of the breaking migration 002_b.sql");
        box.Run(RunApp("--dir", "none", "--require", "1")).NeverStarted(65, "breaking");

        box.Database.Execute("ALTER TABLE gone RENAME TO runs");
        box.Run(refusal.Advised("resolve")).Succeeded();
        box.Run(RunApp()).Started();
    }

    [Theory, BothEngines]
    public void A_breaking_migration_that_only_the_journal_remembers_stops_the_old_image(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1).Migration("002_b.sql", "-- dbwrap: breaking\nSELECT 1;");
        box.Run("up").Succeeded();
        box.Database.Execute("DELETE FROM schema_migrations WHERE version = 2");
        File.Delete(box.PathOf("migrations/002_b.sql"));

        box.Run(box.Run(RunApp()).NeverStarted(65, "breaking migration 002_b.sql").Advised("resolve")).Succeeded();

        box.Run(RunApp()).Started();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_role_without_files_does_not_guess_that_a_history_further_down_its_path_is_its_own()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var login = box.Login();
        box.Run("up", "--url", login.Url, "--migration-url", box.Database.Url).Succeeded();
        box.Database.Execute($"CREATE SCHEMA {login.Name} AUTHORIZATION {login.Name}");
        string[] flags = ["--url", login.Url, "--dir", "none", "--require", "1", "--schema-timeout", "100ms"];

        box.Run(RunApp(flags)).NeverStarted(75, "pass --table public.schema_migrations");

        box.Run(RunApp([.. flags, "--table", "public.schema_migrations"])).Started();
    }

    [Theory, BothEngines]
    public void A_required_version_holds_beside_every_other_setting(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1);
        string[] flags = ["--require", "2", "--schema-timeout", "100ms"];

        box.Run(RunApp(flags)).NeverStarted(75, "version 2");
        box.Run(RunApp([.. flags, "--no-schema-wait", "--dir", "none"])).NeverStarted(75, "version 2");
        box.Run(RunApp([.. flags, "--migrate-command", "true"])).NeverStarted(75, "version 2");
        box.Run(["wait", .. flags]).Exited(75, "version 2");

        box.CountingMigrations(3).Run(RunApp(flags)).Started();
    }

    [Theory]
    [InlineData(Engine.Postgres, "afterMigrate.sql")]
    [InlineData(Engine.Sqlite, "afterMigrate.sql")]
    [InlineData(Engine.Postgres, "afterEachMigrate.sql")]
    [InlineData(Engine.Sqlite, "afterEachMigrate.sql")]
    public void A_callback_that_failed_is_owed_until_it_succeeds(Engine engine, string callback)
    {
        using var box = Tool.Named("flyway").Project(engine, 1).Migration(callback, "INSERT INTO audit VALUES (1);");
        box.Run(RunApp()).NeverStarted(70, callback);

        box.Run(RunApp()).NeverStarted(70, callback);
        box.Run(RunApp("--migration-service", "admin", "--service", "web", "--schema-timeout", "100ms")).NeverStarted(70, callback);
        box.Run("status", "--check").Exited(1);

        box.Database.Execute("CREATE TABLE audit (id integer)");
        box.Run(RunApp()).Started();
        box.Run(RunApp()).Started();
        Assert.Equal(1, box.Database.Count("audit"));
    }

    [Theory, BothEngines]
    public void A_rolled_back_image_neither_waits_for_a_later_releases_callback_nor_settles_it(Engine engine)
    {
        using var box = Tool.Named("flyway").Project(engine, 1);
        box.Run("up").Succeeded();
        Child.Run("cp", "-r", box.PathOf("migrations"), box.PathOf("old"));
        box.Migration("V2__b.sql", "SELECT 1;").Migration("afterMigrate.sql", "SELECT typo;").Run("up").Exited(70);

        box.Run(RunApp("--dir", "old")).Started();

        box.Run(RunApp()).NeverStarted(70, "afterMigrate.sql");
    }
}

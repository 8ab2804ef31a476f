namespace Wrapper.BlackBoxTests.OtherTools;

public sealed class FlywayFeatureTests
{
    private const string Rows = "SELECT installed_rank, version, description, type, script FROM flyway_schema_history ORDER BY 1";

    [Theory, BothEngines]
    public void A_repeatable_runs_last_and_again_when_its_text_or_a_placeholder_changes(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .Migration("tables/V1_0__it's_a_table.sql", "CREATE TABLE seen (what text);")
            .Migration("R__note_it.sql", "INSERT INTO seen VALUES ('${word}');");
        sandbox.Run("up").Exited(65, "--placeholder word=");
        Assert.False(sandbox.Database.HasTable("seen"));

        sandbox.Variables["FLYWAY_PLACEHOLDERS_WORD"] = "a";
        sandbox.Run("up").Succeeded();
        sandbox.Run("up").Succeeded("All migrations up to date");
        Assert.Equal(
            ["1|1.0|it's a table|SQL|tables/V1_0__it's_a_table.sql", "2||note it|SQL|R__note_it.sql"],
            sandbox.Database.Rows(Rows)
        );

        sandbox.Run("up", "--placeholder", "word=b").Succeeded();
        sandbox.Migration("R__note_it.sql", "INSERT INTO seen VALUES ('c');").Run("up").Succeeded();
        sandbox.Migration("V2__more.sql", "INSERT INTO seen VALUES ('d');").Run("up").Succeeded();
        Assert.Equal(["a", "b", "c", "d"], sandbox.Database.Rows("SELECT what FROM seen ORDER BY 1"));
    }

    [Theory, BothEngines]
    public void A_baseline_file_serves_an_empty_database_and_no_other(Engine engine)
    {
        using var sandbox = Tool.Named("flyway").Project(engine, 3);
        var older = sandbox.AddDatabase(engine, "older");
        sandbox.Run("up", "--to", "1", "--url", older.Url).Succeeded();

        sandbox.Migration("B2__all.sql", "CREATE TABLE from_baseline (id int);").Run("up").Succeeded();
        sandbox.Run("verify").Succeeded();
        Assert.Equal(["1|2|all|SQL_BASELINE|B2__all.sql", "2|3|step|SQL|V3__step.sql"], sandbox.Database.Rows(Rows));
        Assert.Equal((true, false), (sandbox.Database.HasTable("from_baseline"), sandbox.Database.HasTable("t1")));

        sandbox.Run("up", "--url", older.Url).Succeeded();
        Assert.Equal((false, true), (older.HasTable("from_baseline"), older.HasTable("t2")));

        File.Delete(sandbox.PathOf("migrations/V1__step.sql"));
        File.Delete(sandbox.PathOf("migrations/V2__step.sql"));
        var newer = sandbox.AddDatabase(engine, "newer");
        sandbox.Run("up", "--url", newer.Url).Succeeded();
        Assert.Equal(sandbox.Database.Rows(Rows), newer.Rows(Rows));
        Assert.All([sandbox.Database, older, newer], database =>
            sandbox.Run("up", "--url", database.Url).Succeeded("All migrations up to date")
        );
    }

    [Theory, BothEngines]
    public void Callbacks_run_around_the_migrations_and_after_a_failure(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        sandbox.Database.Execute("CREATE TABLE seen (position int, what text)");
        var names = "V1__a V2__b beforeMigrate beforeEachMigrate afterEachMigrate afterMigrate__x afterMigrateError afterClean";
        foreach (var name in names.Split(' '))
        {
            sandbox.Migration($"{name}.sql", $"INSERT INTO seen SELECT count(*), '{name}' FROM seen;");
        }

        sandbox.Run("up").Succeeded();
        Assert.Equal(
            "beforeMigrate beforeEachMigrate V1__a afterEachMigrate beforeEachMigrate V2__b afterEachMigrate afterMigrate__x",
            string.Join(' ', sandbox.Database.Rows("SELECT what FROM seen ORDER BY position"))
        );

        sandbox.Migration("V3__c.sql", "SELECT missing;").Run("up").Exited(70);
        Assert.Equal("afterMigrateError", sandbox.Database.Text("SELECT what FROM seen ORDER BY position DESC LIMIT 1"));
    }

    [Fact]
    public void What_a_callback_sets_holds_for_the_migration()
    {
        using var sandbox = Tool.Named("flyway")
            .Project(Engine.Postgres, 2)
            .Migration("beforeMigrate.sql", "CREATE SCHEMA other;")
            .Migration("afterConnect.sql", "SET search_path = other;");
        sandbox.Run("up").Succeeded();
        Assert.True(sandbox.Database.HasTable("other.t1") && sandbox.Database.HasTable("other.t2"));
    }

    [Fact]
    public void The_built_in_placeholders_come_from_the_database()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration(
            "V1__a.sql",
            "CREATE TABLE ${flyway:defaultSchema}.t AS SELECT '${flyway:database} ${flyway:table}' AS what;"
        );
        sandbox.Database.Execute($"CREATE SCHEMA app; ALTER DATABASE {sandbox.Database.Name} SET search_path = app");
        sandbox.Run("up", "--table", "history").Succeeded();
        Assert.Equal($"{sandbox.Database.Name} history", sandbox.Database.Text("SELECT what FROM app.t"));
    }

    [Fact]
    public void A_misnamed_file_is_skipped_as_Flyway_skips_it_but_not_in_silence()
    {
        using var sandbox = Tool.Named("flyway").Project(Engine.Sqlite, 1).Migration("V2_one_underscore.sql", "SELECT missing;");
        sandbox.Run("up").Succeeded("V2_one_underscore.sql");
    }
}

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

    [Fact, Trait("Engine", "Postgres")]
    public void What_a_callback_sets_holds_for_the_migration()
    {
        using var sandbox = Tool.Named("flyway")
            .Project(Engine.Postgres, 2)
            .Migration("beforeMigrate.sql", "CREATE SCHEMA other;")
            .Migration("afterConnect.sql", "SET search_path = other;");
        sandbox.Run("up").Succeeded();
        Assert.True(sandbox.Database.HasTable("other.t1") && sandbox.Database.HasTable("other.t2"));
    }

    [Fact, Trait("Engine", "Postgres")]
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

    [Fact, Trait("Engine", "Postgres")]
    public void A_repeatable_is_hashed_with_the_databases_values_as_Flyway_does()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("V1__a.sql", "create table a(n int);");
        sandbox.Migration("R__schema.sql", "insert into ${flyway:defaultSchema}.a values (2);\n").Run("up").Succeeded();

        // What Flyway 11.7.2 writes for this file. Earlier releases of dbwrap wrote the second.
        Assert.Equal(1038026599, sandbox.Database.Number("SELECT checksum FROM flyway_schema_history WHERE version IS NULL"));
        sandbox.Run("up").Succeeded("All migrations up to date");
        sandbox.Database.Execute("UPDATE flyway_schema_history SET checksum = 736673217 WHERE version IS NULL");
        sandbox.Run("up").Succeeded("All migrations up to date");
    }

    [Theory, BothEngines]
    public void A_repeatable_that_holds_the_time_runs_in_its_place_once_on_each_start_and_keeps_no_role_waiting(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("V1__a.sql", "CREATE TABLE a (n int);");
        sandbox.Migration("R__always.sql", "-- ${flyway:timestamp}\nINSERT INTO a VALUES (1);").Run("up").Succeeded();
        sandbox.Run("up").Succeeded();
        sandbox.Run("wait", "--schema", "--schema-timeout", "5s").Succeeded();

        sandbox.Migration("R__later.sql", "UPDATE a SET n = 2;").Run("up").Succeeded();

        Assert.Equal(["2", "2", "2"], sandbox.Database.Rows("SELECT n FROM a"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void New_tables_do_not_go_to_another_schema_than_the_earlier_ones()
    {
        using var sandbox = Tool.Named("flyway").Project(Engine.Postgres, 1);
        sandbox.Run("up", "--url", sandbox.Database.Url + "?schema=app").Succeeded();
        Tool.Named("flyway").Write(sandbox, 2);

        sandbox.Run("up", "--table", "app.flyway_schema_history").Exited(65, "Add schema=app to the URL");
        sandbox.Run("up", "--table", "app.flyway_schema_history", "--url", sandbox.Database.Url + "?schema=app").Succeeded();

        Assert.Equal((true, false), (sandbox.Database.HasTable("app.t2"), sandbox.Database.HasTable("public.t2")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_history_may_be_kept_apart_from_the_tables()
    {
        using var sandbox = Tool.Named("flyway").Project(Engine.Postgres, 1);
        sandbox.Run("up", "--table", "meta.history").Succeeded();
        Tool.Named("flyway").Write(sandbox, 2);

        sandbox.Run("up", "--table", "meta.history").Succeeded();

        Assert.True(sandbox.Database.HasTable("public.t2"));
    }
}

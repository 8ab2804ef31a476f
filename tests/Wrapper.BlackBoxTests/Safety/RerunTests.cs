using Wrapper.BlackBoxTests.OtherTools;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>Work that has run is not run again when its record is lost or lies elsewhere, and each way out works.</summary>
public class RerunTests
{
    private const string Create = "CREATE TABLE IF NOT EXISTS credits (n integer);";
    private const string Multiply = "UPDATE credits SET n = n * 100;";

    public static TheoryData<Engine, string, string> OtherTables { get; } =
        Product(
            ("CREATE TABLE d1_migrations (id integer, name text)", "(1, '0001_create.sql'), (2, '0002_cents.sql')"),
            ("CREATE TABLE gorp_migrations (id text)", "('0001_create.sql'), ('0002_cents.sql')"),
            ("CREATE TABLE \"SchemaVersions\" (\"ScriptName\" text)", "('Shop.Scripts.0001_create.sql'), ('Shop.Scripts.0002_cents.sql')"),
            ("CREATE TABLE refinery_schema_history (version integer, name text)", "(1, 'create'), (2, 'cents')"),
            ("CREATE TABLE applied (id integer, version_id bigint, is_applied boolean)", "(1, 0, true), (2, 1, true), (3, 2, true)"),
            ("CREATE TABLE mark (version bigint, dirty boolean)", "(2, false)")
        );

    [Theory, MemberData(nameof(OtherTables))]
    public void Another_tools_table_stops_the_run_until_its_work_is_adopted(Engine engine, string table, string rows)
    {
        using var box = Project(engine).Migration("0003_more.sql", "UPDATE credits SET n = n + 1;");
        box.Database.Execute($"{Create} INSERT INTO credits VALUES (500); {table}; INSERT INTO {table.Split(' ')[2]} VALUES {rows}");

        var refusal = box.Run(RunApp()).NeverStarted(65, "0002_cents.sql", "Nothing was applied");
        box.Run("up", "--dry-run").Exited(65);
        box.Run("verify").Exited(65);

        Assert.False(box.Database.HasTable("schema_migrations") || box.Database.HasTable("dbwrap_log"));
        box.Run(refusal.Advised("baseline")).Succeeded();
        box.Run(RunApp()).Started();
        Assert.Equal(501, Credits(box));
    }

    [Theory, BothEngines]
    public void Bare_versions_in_another_tools_table_count_where_the_files_change_rows_that_are_there(Engine engine)
    {
        using var box = new Sandbox(engine).Migration("1_cents.sql", Multiply);
        box.Database.Execute($"{Create} INSERT INTO credits VALUES (5); CREATE TABLE mark (version bigint, dirty boolean)");
        box.Database.Execute("INSERT INTO mark VALUES (1, false)");

        box.Run(box.Run(RunApp()).NeverStarted(65, "mark lists 1_cents.sql").Advised("baseline")).Succeeded();

        box.Run(RunApp()).Started();
        Assert.Equal(5, Credits(box));
    }

    [Theory, BothEngines]
    public void A_table_that_does_not_say_which_files_ran_counts_when_their_tables_exist(Engine engine)
    {
        using var box = Project(engine);
        box.Database.Execute($"{Create} INSERT INTO credits VALUES (5); CREATE TABLE __drizzle_migrations (hash text, created_at bigint)");
        box.Database.Execute("INSERT INTO __drizzle_migrations VALUES ('of another text', 1)");

        var refusal = box.Run(RunApp()).NeverStarted(65, "__drizzle_migrations", "baseline --version N");

        box.Run(refusal.Advised("up")).Succeeded();
        Assert.Equal(500, Credits(box));
    }

    [Theory]
    [InlineData(Engine.Sqlite, "DELETE FROM schema_migrations", "baseline")]
    [InlineData(Engine.Postgres, "DROP TABLE schema_migrations", "baseline")]
    [InlineData(Engine.Postgres, "DELETE FROM schema_migrations WHERE version = 2", "baseline")]
    [InlineData(Engine.Sqlite, "DELETE FROM schema_migrations WHERE version = 2", "up")]
    public void Rows_that_the_history_has_lost_are_found_in_the_journal(Engine engine, string mishap, string way)
    {
        using var box = Deployed(engine);
        box.Database.Execute(mishap);

        var refusal = box.Run(RunApp()).NeverStarted(65, "0002_cents.sql ran before");

        box.Run(refusal.Advised(way)).Succeeded();
        box.Run(RunApp()).Started();
        Assert.Equal(way == "up" ? 500 : 5, Credits(box));
    }

    [Theory, BothEngines]
    public void An_empty_history_beside_the_migrations_tables_is_a_sign_without_the_journal(Engine engine)
    {
        using var box = Deployed(engine);
        box.Database.Execute("DELETE FROM schema_migrations; DROP TABLE dbwrap_log");

        box.Run(RunApp()).NeverStarted(65, "credits", "is empty");

        Assert.Equal(5, Credits(box));
    }

    [Theory, EachTool]
    public void An_emptied_history_is_noticed_in_every_format(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var box = tool.Project(engine, 0);
        tool.Write(box, 1, "CREATE TABLE IF NOT EXISTS t1 (id int); INSERT INTO t1 VALUES (1);");
        box.Run("up").Succeeded();
        box.Database.Execute($"DELETE FROM {tool.Table}");

        box.Run(box.Run(RunApp()).NeverStarted(65, "ran before").Advised("baseline")).Succeeded();

        box.Run(RunApp()).Started();
        Assert.Equal(1, box.Database.Count("t1"));
    }

    [Theory, BothEngines]
    public void Another_table_name_leads_back_to_the_first(Engine engine)
    {
        using var box = Deployed(engine);

        box.Run(RunApp("--table", "versions")).NeverStarted(65, "pass --table schema_migrations");
        box.Database.Execute("DROP TABLE schema_migrations");
        box.Run(RunApp("--table", "versions")).NeverStarted(65, "journal of the history schema_migrations");

        Assert.Equal(5, Credits(box));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Files_that_name_their_schema_do_not_run_again_under_a_history_in_another()
    {
        using var box = new Sandbox(Engine.Postgres).Migration(
            "1_shop.sql",
            "CREATE SCHEMA IF NOT EXISTS shop; CREATE TABLE IF NOT EXISTS shop.runs (n integer); INSERT INTO shop.runs VALUES (1);"
        );
        box.Run("up", "--url", box.Database.Url + "?schema=old").Succeeded();

        box.Run(RunApp()).NeverStarted(65, "pass --table old.schema_migrations");

        box.Run(RunApp("--table", "old.schema_migrations")).Started();
        Assert.Equal(1, box.Database.Count("shop.runs"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_history_further_down_the_path_that_this_login_cannot_read_is_no_empty_database()
    {
        using var box = Deployed(Engine.Postgres);
        var login = box.Login();
        box.Database.Execute($"CREATE SCHEMA {login.Name} AUTHORIZATION {login.Name}; GRANT ALL ON credits TO {login.Name}");

        box.Run(RunApp("--url", login.Url)).NeverStarted(65, "closed to this login");

        Assert.False(box.Database.HasTable($"{login.Name}.credits"));
    }

    [Theory, BothEngines]
    public void A_renumbered_file_is_recorded_under_its_new_version_and_not_run(Engine engine)
    {
        using var box = Deployed(engine);
        File.Move(box.PathOf("migrations/0002_cents.sql"), box.PathOf("migrations/20260101000000_scale.sql"));

        var refusal = box.Run(RunApp()).NeverStarted(65, "has the text of 0002_cents.sql");

        box.Run(refusal.Advised("baseline")).Succeeded();
        box.Run(RunApp()).Started();
        Assert.Equal(5, Credits(box));
    }

    [Theory, BothEngines]
    public void A_file_that_was_renumbered_and_edited_is_not_advised_to_be_skipped(Engine engine)
    {
        using var box = Deployed(engine).Migration("20260101000000_cents.sql", $"{Multiply} SELECT 1;");
        File.Delete(box.PathOf("migrations/0002_cents.sql"));

        var refusal = box.Run(RunApp()).NeverStarted(65, "has the title of 0002_cents.sql", "--allow-rerun 20260101000000");

        Assert.DoesNotContain("record it", refusal.Error);
    }

    [Theory, BothEngines]
    public void A_version_that_another_file_has_taken_is_not_advised_to_be_accepted(Engine engine)
    {
        using var box = Deployed(engine).Migration("0002_email.sql", "ALTER TABLE credits ADD email text;");
        File.Delete(box.PathOf("migrations/0002_cents.sql"));

        Assert.DoesNotContain("resolve", box.Run(RunApp()).NeverStarted(65, "applied from 0002_cents.sql").Error);

        File.Move(box.PathOf("migrations/0002_email.sql"), box.PathOf("migrations/0003_email.sql"));
        box.Migration("0002_cents.sql", Multiply).Run(RunApp()).Started("Applied 0003_email.sql");
    }

    [Theory, EachTool("flyway", "prisma")]
    public void A_schema_that_is_not_empty_is_refused_only_if_the_migrations_name_its_tables(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var box = tool.Project(engine, 1);
        box.Database.Execute($"{Create} INSERT INTO credits VALUES (5)");
        tool.Write(box, 2, Multiply);

        box.Run(RunApp()).NeverStarted(65, "no history", "credits");

        tool.Write(box, 2);
        box.Run(RunApp()).Started("is not empty");
    }

    [Theory, BothEngines]
    public void Other_applications_with_the_same_versions_names_and_first_file_are_no_sign(Engine engine)
    {
        using var box = new Sandbox(engine).Migration("001_init.sql", "SELECT 1;").Migration("002_tables.sql", Create);
        box.Write("other/001_init.sql", "SELECT 1;").Write("other/002_tables.sql", "CREATE TABLE orders (id integer);");
        box.Write("third/001_init.sql", "-- +goose Up\nCREATE TABLE notes (id integer);\n");
        box.Write("third/002_fill.sql", "-- +goose Up\nINSERT INTO notes VALUES (1);\n").Write("third/003_x.sql", "-- +goose Up\n");

        box.Run(RunApp("--dir", "third")).Started();
        box.Run(RunApp()).Started();
        box.Run(RunApp("--dir", "other", "--table", "other_migrations")).Started();
        box.Migration("003_cents.sql", Multiply).Migration("004_cents_again.sql", Multiply).Run(RunApp()).Started("Applied 004");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Tenants_that_share_a_table_each_get_their_own_schema()
    {
        using var box = Project(Engine.Postgres).Migration("0003_shared.sql", "CREATE TABLE IF NOT EXISTS public.rates (n integer);");

        box.Run(RunApp()).Started();
        box.Run(RunApp("--url", box.Database.Url + "?schema=a")).Started("Applied 0003");
        box.Run(RunApp("--url", box.Database.Url + "?schema=b")).Started("Applied 0003");
    }

    [Theory, BothEngines]
    public void A_database_of_which_only_the_journal_is_left_is_built_anew(Engine engine)
    {
        using var box = Deployed(engine);
        box.Database.Execute("DROP TABLE credits; DROP TABLE schema_migrations");

        box.Run(RunApp()).Started("Applied 0001");
    }

    [Theory, EachTool("goose", "dbmate")]
    public void What_the_formats_own_tool_has_reverted_runs_again(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var box = tool.Project(engine, 2);
        box.Run("up").Succeeded();
        box.Database.Execute($"DROP TABLE t2; DELETE FROM {tool.Table} WHERE {(name == "goose" ? "version_id" : "version")} = '2'");

        box.Run(RunApp()).Started("Applied 2_step");
    }

    private static Sandbox Project(Engine engine) =>
        new Sandbox(engine).Migration("0001_create.sql", Create).Migration("0002_cents.sql", Multiply);

    private static Sandbox Deployed(Engine engine)
    {
        var box = Project(engine);
        box.Run("up").Succeeded();
        box.Database.Execute("INSERT INTO credits VALUES (5)");
        return box;
    }

    private static long Credits(Sandbox box) => box.Database.Number("SELECT n FROM credits");

    private static TheoryData<Engine, string, string> Product(params (string Table, string Rows)[] cases)
    {
        var data = new TheoryData<Engine, string, string>();
        foreach (var (table, rows) in cases)
        {
            data.Add(Engine.Postgres, table, rows);
            data.Add(Engine.Sqlite, table, rows);
        }

        return data;
    }
}

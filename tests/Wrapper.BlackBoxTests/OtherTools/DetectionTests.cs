using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>The files and the database together say which format a folder is in.</summary>
public sealed class DetectionTests
{
    private const string Journal = """{"entries": [{"when": 10, "tag": "0000_a"}, {"when": 20, "tag": "0001_b"}]}""";
    private const string Create = "CREATE TABLE IF NOT EXISTS credits (n int);";
    private const string Add = "INSERT INTO credits VALUES (1);";

    [Theory]
    [InlineData(Engine.Postgres, "meta/_journal.json", Journal)]
    [InlineData(Engine.Sqlite, "meta/_journal.json", Journal)]
    [InlineData(Engine.Postgres, "meta/_journal.json", "<<<<<<< a merge")]
    [InlineData(Engine.Postgres, "atlas.sum", "h1:")]
    [InlineData(Engine.Sqlite, "atlas.sum", "h1:")]
    public void A_database_that_was_migrated_as_native_stays_so(Engine engine, string file, string text)
    {
        using var box = new Sandbox(engine).Migration("0000_a.sql", Create).Migration(file, text);
        box.Run("up", "--format", "native").Succeeded();

        var run = box.Migration("0001_b.sql", Add).Migration("0002_c.sql", Add).Run(RunApp()).Started();

        Assert.Equal(("0,1,2", 2), (box.Database.Applied(), box.Database.Count("credits")));
        Assert.DoesNotContain("warning", run.Error, StringComparison.Ordinal);
        box.Migration("0000_a.sql", "SELECT 1;").Run(RunApp()).NeverStarted(65, "has changed");
    }

    [Theory, BothEngines]
    public void The_native_history_goes_before_the_one_that_the_tool_left_behind(Engine engine)
    {
        using var box = Drizzle(engine);
        box.Run("up", "--to", "0000").Succeeded();
        box.Run("baseline", "--format", "native", "--version", "0").Succeeded();
        box.Run("up", "--format", "native").Succeeded();

        box.Run(RunApp()).Started("in the native format");

        Assert.Equal(1, box.Database.Count("credits"));
    }

    [Theory, BothEngines]
    public void A_native_attempt_that_failed_does_not_decide(Engine engine)
    {
        using var box = Drizzle(engine).Migration("0000_a.sql", "CREATE TABLE credits (n int);");
        box.Run("up").Succeeded();
        box.Run("up", "--format", "native", "--allow-rerun", "all").Exited(70);

        box.Run(RunApp()).Started("in the drizzle format");
    }

    [Theory, BothEngines]
    public void A_native_history_that_the_tool_has_left_behind_leads_to_the_tools(Engine engine)
    {
        using var box = Drizzle(engine);
        box.Run("up").Succeeded();
        box.Run("baseline", "--format", "native", "--version", "0").Succeeded();

        var flags = box.Run(RunApp()).NeverStarted(65, "--format drizzle").Error.Split(", pass ")[1].Split(".\n")[0].Split(' ');

        box.Run(RunApp(flags)).Started("All migrations up to date");
    }

    [Theory, BothEngines]
    public void Another_applications_history_does_not_decide(Engine engine)
    {
        using var box = Drizzle(engine).Write("web/0001_init.sql", "CREATE TABLE pages (id int);");
        box.Write("api/0001_init.sql", "CREATE TABLE tokens (id int);");
        box.Run("up", "--dir", "api", "--format", "dbup").Succeeded();

        box.Run(RunApp("--dir", "web")).Started("Applied 0001_init.sql");
        box.Run(RunApp()).Started("in the drizzle format");

        Assert.Equal(("1", 1), (box.Database.Applied(), box.Database.Count("credits")));
    }

    [Theory]
    [InlineData(Engine.Postgres, "node-pg-migrate", "1700000000001_a.sql", "1700000000002_b.sql")]
    [InlineData(Engine.Postgres, "dbup", "0001_a.sql", "0002_b.sql")]
    [InlineData(Engine.Sqlite, "dbup", "10 - a.sql", "9 - b.sql")]
    [InlineData(Engine.Sqlite, "dbup", "V1__a.sql", "V2__b.sql")]
    public void Files_without_a_sign_are_told_by_the_table_that_lists_them(Engine engine, string format, string first, string second)
    {
        using var box = new Sandbox(engine).Migration(first, Create + Add);
        box.Run("up", "--format", format).Succeeded();
        box.Database.Execute("DROP TABLE dbwrap_log");

        box.Migration(second, Add).Run(RunApp()).Started($"in the {format} format");

        Assert.Equal((2, false), (box.Database.Count("credits"), box.Database.HasTable("schema_migrations")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Two_histories_that_list_the_files_are_a_question()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("1_a.sql", Create);
        box.Run("up", "--format", "dbup").Succeeded();
        box.Run("baseline", "--format", "node-pg-migrate", "--version", "1").Succeeded();

        box.Run(RunApp()).NeverStarted(65, "--format node-pg-migrate or --format dbup");
        box.Run(RunApp("--format", "dbup")).Started();
    }

    [Theory]
    [InlineData("Blog.Script2-posts.sql")]
    [InlineData("Wiki.Script1-init.sql")]
    public void A_script_of_the_same_name_in_another_assembly_is_not_taken_for_applied(string other)
    {
        using var box = new Sandbox().Migration("Script1-init.sql", Create).Migration("Script2-fill.sql", Add);
        box.Database.Execute(
            $"CREATE TABLE SchemaVersions (ScriptName, Applied); "
                + $"INSERT INTO SchemaVersions VALUES ('Blog.Script1-init.sql', 1), ('{other}', 1)"
        );

        box.Run(RunApp()).NeverStarted(65, "--placeholder dbup:prefix=");
        box.Run(RunApp("--placeholder", "dbup:prefix=Shop")).Started("Applied Script1-init.sql");

        Assert.Equal(2, box.Database.Count("SchemaVersions WHERE ScriptName LIKE 'Shop.Script%'"));
    }

    [Theory]
    [InlineData("node-pg-migrate", "package.json", """{"devDependencies": {"node-pg-migrate": "^9"}}""")]
    [InlineData("dbup", "Shop.csproj", """<Project><PackageReference Include="DbUp-PostgreSQL" /></Project>""")]
    public void A_project_that_depends_on_a_tool_is_told_of_its_format_until_there_is_a_history(string format, string file, string text)
    {
        using var box = new Sandbox().Write(file, text).Migration("7_a.sql", Create);

        box.Run(RunApp()).NeverStarted(65, "There is a gap", $"pass --format {format} and rename nothing");
        box.Run(RunApp("--allow-gaps")).Started("in the native format", $"warning: {file} depends on {format}");

        Assert.DoesNotContain(format, box.Run(RunApp("--allow-gaps")).Started().Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_folder_that_looks_like_Flyways_in_a_project_of_Evolves_gets_a_warning()
    {
        using var box = new Sandbox().Write("Shop.csproj", """<PackageReference Include="Evolve" />""").Migration("V1__a.sql", Create);

        box.Run(RunApp()).Started("in the flyway format", "warning: Shop.csproj depends on Evolve");
    }

    [Fact]
    public void Scripts_without_a_number_lead_to_DbUp()
    {
        using var box = new Sandbox().Migration("CreateCredits.sql", Create);

        box.Run(RunApp()).NeverStarted(65, "pass --format dbup");
        box.Run(RunApp("--format", "dbup")).Started("Applied CreateCredits.sql");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Every_file_is_weighed_where_there_is_no_history()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("1_a.sql", Create).Migration("3_c.sql", Add);
        box.Migration("2_b.sql", $"-- up migration\n{Add}\n-- down migration\nDROP TABLE credits;");
        box.Migration("2_c.sql", "-- +migrate Up\n").Run(RunApp()).NeverStarted(65, "node-pg-migrate (2_b.sql), sql-migrate (2_c.sql)");
        File.Delete(box.PathOf("migrations/2_c.sql"));

        box.Run(RunApp()).Started("in the node-pg-migrate format");
        box.Run(RunApp()).Started("All migrations up to date");

        Assert.Equal(2, box.Database.Count("credits"));
    }

    [Theory, BothEngines]
    public void What_Drizzle_would_pass_over_is_told(Engine engine)
    {
        using var box = Drizzle(engine);
        box.Database.Execute(Create + Add);
        box.Run("baseline", "--version", "20").Succeeded();
        box.Migration("0002_c.sql", Add).Run(RunApp()).Started("0002_c.sql is not in meta/_journal.json");
        box.Migration("meta/_journal.json", Journal.Replace("]", """, {"when": 15, "tag": "0002_c"}]"""));

        box.Run(RunApp()).NeverStarted(65, "Drizzle would pass over it", "--out-of-order");
        box.Run(RunApp("--out-of-order")).Started();
        box.Run(RunApp("--require", "15", "--dir", "none")).Started();

        Assert.Equal(2, box.Database.Count("credits"));
    }

    [Theory, BothEngines]
    public void A_run_goes_on_where_the_times_in_Drizzles_journal_step_back(Engine engine)
    {
        using var box = Drizzle(engine).Migration("meta/_journal.json", Journal.Replace("20", "5"));
        box.Run("up", "--to", "0000").Succeeded();

        box.Run(RunApp()).Started("Applied 0001_b.sql");

        box.Migration("meta/_journal.json", Journal.Replace("20", "10")).Run(RunApp()).NeverStarted(65, "same `when`", "0000_a, 0001_b");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_entry_that_is_merged_in_before_an_applied_one_is_refused()
    {
        using var box = Drizzle(Engine.Sqlite);
        box.Run("up").Succeeded();
        box.Migration("0002_c.sql", Add).Migration("meta/_journal.json", Journal.Replace("[", """[{"when": 15, "tag": "0002_c"}, """));

        box.Run(RunApp()).NeverStarted(65, "0002_c.sql is out of order");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_application_may_read_the_schema_that_another_login_creates_for_Drizzle()
    {
        using var box = Drizzle(Engine.Postgres);

        box.Run(RunApp("--url", box.Login().Url, "--migration-url", box.Database.Url)).Started();

        Assert.Equal(2, box.Database.Count("drizzle.__drizzle_migrations"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Tenants_do_not_share_the_history_in_Drizzles_schema()
    {
        using var box = Drizzle(Engine.Postgres);
        var (first, second) = (box.Database.Url + "?schema=a", box.Database.Url + "?schema=b");
        box.Database.Execute("CREATE SCHEMA a");
        box.Run("up", "--url", first, "--table", "drizzle.__drizzle_migrations").Succeeded();

        box.Run(RunApp("--url", first)).Started("All migrations up to date");
        box.Run(RunApp("--url", second)).Started("Applied 0001_b.sql");
        box.Database.Execute("DROP SCHEMA drizzle CASCADE");
        box.Run(RunApp("--url", second, "--require", "20", "--dir", "none", "--schema-timeout", "5s")).Started();

        Assert.Equal((1, 1), (box.Database.Count("a.credits"), box.Database.Count("b.credits")));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Nothing_is_applied_while_node_pg_migrate_holds_its_lock()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("1700000000001_a.sql", $"-- Up Migration\n{Create}");
        using var holder = box.Database.Open("SELECT pg_advisory_lock(7241865325823964)");

        box.Run("up", "--lock-timeout", "200ms").Exited(75);
    }

    [Fact]
    public void A_missing_or_empty_folder_leads_to_those_that_are_there()
    {
        using var box = new Sandbox().Write("db/migrations/1_a.sql", $"-- migrate:up\n{Create}").Write("docs/migrations/README.md", "");
        box.Write("src/shop/migrations/0001_initial.py", "class Migration(migrations.Migration):");
        box.Write("node_modules/docs/migrations/1_a.sql", Create);

        var refusal = box.Run(RunApp()).NeverStarted(65, "db/migrations (dbmate), src/shop/migrations (Django).", "manage.py migrate");

        Assert.DoesNotContain("docs", refusal.Error, StringComparison.Ordinal);
        box.Run(RunApp("--dir", "db")).NeverStarted(65, "holds no migration", "db/migrations (dbmate)");
        box.Run(RunApp("--dir", "db/migrations")).Started();
    }

    [Fact]
    public void A_relative_URL_that_means_another_file_to_Prisma_is_refused()
    {
        using var box = new Sandbox().Write("prisma/migrations/1_a/migration.sql", Create);
        box.Write("prisma/schema.prisma", "datasource db {\n  url = env(\"DATABASE_URL\")\n}\n");
        (box.Variables["DATABASE_URL"], box.Variables["DBWRAP_DIR"]) = ("file:./dev.db", "prisma/migrations");

        box.Run(RunApp()).NeverStarted(64, $"file:{box.PathOf("prisma/dev.db")}");
        box.Run(RunApp("--url", $"file:{box.PathOf("prisma/dev.db")}")).Started();
        Assert.False(File.Exists(box.PathOf("dev.db")));

        box.Write("prisma.config.ts", "import { PrismaLibSQL } from '@prisma/adapter-libsql';").Run(RunApp()).Started();
        Assert.True(File.Exists(box.PathOf("dev.db")));
    }

    private static Sandbox Drizzle(Engine engine) =>
        new Sandbox(engine).Migration("0000_a.sql", Create).Migration("0001_b.sql", Add).Migration("meta/_journal.json", Journal);
}

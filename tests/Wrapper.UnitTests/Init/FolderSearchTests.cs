namespace Wrapper.UnitTests.Init;

/// <summary>Tests how <c>dbwrap init</c> finds the migration folder, and its format, from the files alone.</summary>
public sealed class FolderSearchTests : IDisposable
{
    private readonly SampleProject project = new();

    [Theory]
    [InlineData("goose", "sql/schema", "1_users.sql", SampleProject.GooseMigration)]
    [InlineData("dbmate", "db/migrations", "1_users.sql", "-- migrate:up\nSELECT 1;\n-- migrate:down\n")]
    [InlineData("sql-migrate", "db/migrations", "1_users.sql", "-- +migrate Up\nSELECT 1;\n")]
    [InlineData("node-pg-migrate", "migrations", "1700000000000_users.sql", "-- Up Migration\nSELECT 1;\n")]
    [InlineData("prisma", "packages/db/prisma/migrations", "0_init/migration.sql", "SELECT 1;\n")]
    [InlineData("diesel", "migrations", "2024-01-01-000000_users/up.sql", "SELECT 1;\n")]
    [InlineData("dbup", "Scripts", "Script0001_users.sql", "SELECT 1;\n")]
    public void A_format_that_the_files_show_is_written(string format, string folder, string fileName, string text)
    {
        project.Write($"{folder}/{fileName}", text);

        project.AssertProposes(folder, format);
    }

    [Theory]
    [InlineData("1_users.sql", "native")]
    [InlineData("1_users.up.sql", "golang-migrate")]
    [InlineData("V1__users.sql", "flyway")]
    public void A_format_that_several_tools_share_is_only_suggested(string fileName, string format)
    {
        project.Write($"db/migration/{fileName}");

        project.AssertProposes("db/migration", format: null);
        Assert.Contains($"# format = \"{format}\"", project.Inspect().ConfigText);
    }

    [Fact]
    public void A_Flyway_folder_includes_its_subfolders()
    {
        project.Write("src/main/resources/db/migration/2023/V1__users.sql");
        project.Write("src/main/resources/db/migration/2024/V2__orders.sql");

        project.AssertProposes("src/main/resources/db/migration", format: null);
    }

    [Fact]
    public void Flyway_subfolders_that_repeat_a_version_are_separate_histories()
    {
        project.Write("db/migration/h2/V1__users.sql");
        project.Write("db/migration/postgresql/V1__users.sql");

        var message = project.GetRefusal();

        Assert.Contains("--dir db/migration/h2 ", message);
        Assert.Contains("--dir db/migration/postgresql ", message);
    }

    [Theory]
    [InlineData("node_modules/shop/migrations")]
    [InlineData("vendor/shop/migrations")]
    [InlineData("target/classes/db/migration")]
    [InlineData("tests/migrations")]
    [InlineData("Shop.Tests/Migrations")]
    [InlineData(".cache/migrations")]
    [InlineData("db/seeds")]
    [InlineData("reports")]
    public void Copies_and_other_SQL_do_not_compete_with_the_migration_folder(string otherFolder)
    {
        project.Write("db/migrations/1_users.sql");
        project.Write($"{otherFolder}/1_other.sql");

        project.AssertProposes("db/migrations", format: null);
    }

    [Fact]
    public void A_Python_environment_is_left_out_under_any_name()
    {
        project.Write("py312/pyvenv.cfg", "");
        project.Write("py312/lib/auth/migrations/0001_initial.py", SampleProject.DjangoMigration);

        Assert.True(project.Inspect().NeedsFirstMigration);
    }

    [Fact]
    public void Numbered_SQL_in_a_folder_of_any_name_is_taken_if_there_is_nothing_better()
    {
        project.Write("sql/1_users.sql");

        project.AssertProposes("sql", format: null);
    }

    [Fact]
    public void Links_lead_neither_into_a_loop_nor_to_a_second_copy()
    {
        project.Write("db/migrations/1_users.sql");
        Directory.CreateSymbolicLink(project.PathOf("db/loop"), "..");
        Directory.CreateSymbolicLink(project.PathOf("migrations"), "db/migrations");
        Directory.CreateSymbolicLink(project.PathOf("itself"), "itself");

        project.AssertProposes("db/migrations", format: null);
    }

    [Fact]
    public void A_link_to_a_migration_folder_outside_the_project_is_found()
    {
        using var otherProject = new SampleProject();
        otherProject.Write("1_users.sql", SampleProject.GooseMigration);
        Directory.CreateSymbolicLink(project.PathOf("migrations"), otherProject.Root);

        project.AssertProposes("migrations", "goose");
    }

    [Fact]
    public void Two_folders_are_both_named_and_dir_chooses_one()
    {
        project.Write("billing/migrations/1_users.sql", SampleProject.GooseMigration);
        project.Write("my shop/migrations/1_users.sql");

        var message = project.GetRefusal();

        Assert.Contains("dbwrap init --dir billing/migrations   # goose", message);
        Assert.Contains("dbwrap init --dir 'my shop/migrations'   # native", message);
        Assert.Equal("my shop/migrations", project.ProposeSettings(dir: "./my shop/migrations/")["dir"]);
        Assert.Equal("billing/migrations", project.ProposeSettings(format: "goose")["dir"]);
    }

    [Fact]
    public void Dir_reaches_a_folder_that_the_search_leaves_out()
    {
        project.Write("examples/shop/Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write("examples/shop/migrations/1_users.sql");

        Assert.Equal("sqlx", project.ProposeSettings(dir: "examples/shop/migrations")["format"]);
    }

    [Fact]
    public void A_folder_with_the_markers_of_two_formats_is_refused()
    {
        project.Write("migrations/1_users.sql");
        project.Write("migrations/2_orders.sql", "-- +migrate Up\nSELECT 1;\n");
        project.Write("migrations/3_items.sql", "-- Up Migration\nSELECT 1;\n-- Down Migration\n");
        project.Write("migrations/4_prices.sql");

        Assert.Contains("markers of several formats", project.GetRefusal());
    }

    [Fact]
    public void One_stray_file_does_not_decide_the_format()
    {
        project.Write("migrations/1_users.sql");
        project.Write("migrations/2_orders.sql");
        project.Write("migrations/V3__items.sql");

        Assert.Contains("mixes two formats", project.GetRefusal());
    }

    [Fact]
    public void A_migration_folder_of_an_unknown_kind_is_not_taken_for_an_empty_project()
    {
        project.Write("db/migrations/create_users.lua", "");

        Assert.Contains("does not recognise the files in db/migrations", project.GetRefusal());
    }

    [Fact]
    public void A_format_that_no_folder_is_in_is_refused()
    {
        project.Write("migrations/1_users.sql");

        Assert.Contains("not in the prisma format", project.GetRefusal(format: "prisma"));
    }

    [Fact]
    public void Gaps_in_the_numbers_are_allowed_where_the_folder_already_has_them()
    {
        project.Write("migrations/1_users.sql");
        Assert.DoesNotContain("allow_gaps", project.ProposeSettings().Keys);

        project.Write("migrations/3_orders.sql");
        Assert.Equal("true", project.ProposeSettings()["allow_gaps"]);
    }

    [Theory]
    [InlineData("migrations/1_users.sql", SampleProject.GooseMigration, "migrations/2_fill.go", "", "only goose can run")]
    [InlineData("db/migration/V1__users.sql", "SELECT 1;", "java/V2__Fill.java", "", "Flyway migration in code")]
    [InlineData("migrations/0_init/migration.sql", "SELECT 1;", "migrations/migration_lock.toml", "provider = \"mssql\"", "are not for")]
    public void What_dbwrap_cannot_apply_gets_a_warning(string path, string sql, string otherPath, string otherText, string warning)
    {
        project.Write(path, sql);
        project.Write(otherPath, otherText);

        Assert.Contains(warning, Assert.Single(project.Inspect().Warnings));
    }

    [Theory]
    [InlineData("my \"new\" migrations")]
    [InlineData("back\\slash migrations")]
    [InlineData("it's migrations")]
    [InlineData("line\nbreak = 1 migrations")]
    [InlineData("миграции migrations")]
    public void Any_folder_name_survives_in_the_file(string folder)
    {
        project.Write($"{folder}/Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write($"{folder}/1_users.sql");

        project.AssertProposes(folder, "sqlx");
    }

    public void Dispose() => project.Dispose();
}

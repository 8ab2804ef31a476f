using System.Text;

namespace Wrapper.UnitTests.Init;

/// <summary>Tests what <c>dbwrap init</c> learns from manifests, where the migration files alone do not show the tool.</summary>
public sealed class ManifestTests : IDisposable
{
    private readonly SampleProject project = new();

    [Theory]
    [InlineData("[dependencies]\nsqlx = { version = \"0.8\", features = [\n\"postgres\",\n] }")]
    [InlineData("[dependencies]\nsqlx.workspace = true")]
    [InlineData("[dependencies.\"sqlx\"]\nversion = \"0.8\"")]
    [InlineData("[workspace.dependencies]\nsqlx = \"0.8\" # The database.")]
    [InlineData("[target.'cfg(unix)'.dependencies]\nsqlx = \"0.8\"")]
    public void Each_spelling_of_a_Cargo_dependency_shows_sqlx(string manifest)
    {
        project.Write("Cargo.toml", manifest);
        project.Write("migrations/1_users.up.sql");

        project.AssertProposes("migrations", "sqlx");
    }

    [Theory]
    [InlineData("Cargo.toml", "[dependencies]\n# sqlx = \"0.8\"\n")]
    [InlineData("Cargo.toml", "[package]\nname = \"sqlx\"\n[features]\nsqlx = []\n")]
    [InlineData("go.mod", "require github.com/jmoiron/sqlx v1.4.0\nrequire github.com/jackc/tern/v2 v2.3.0 // indirect\n")]
    [InlineData("package.json", """{ "description": "We have left node-pg-migrate", "dependencies": null }""")]
    [InlineData("package.json", "[]")]
    [InlineData("Shop.csproj", """<Project><!-- <PackageReference Include="dbup-core" /> --></Project>""")]
    public void A_mere_mention_of_a_tool_decides_nothing(string fileName, string manifest)
    {
        project.Write(fileName, manifest);
        project.Write("migrations/1_users.sql");

        project.AssertProposes("migrations", format: null);
        Assert.Empty(project.Inspect().Warnings);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_manifest_may_have_a_byte_order_mark_comments_and_CRLF(string encodingName)
    {
        var manifest = "{\r\n// The tools.\r\n\"devDependencies\": { \"node-pg-migrate\": \"9\", },\r\n}\r\n";
        File.WriteAllText(project.PathOf("package.json"), manifest, Encoding.GetEncoding(encodingName));
        project.Write("migrations/1_users.sql");

        project.AssertProposes("migrations", "node-pg-migrate");
    }

    [Theory]
    [InlineData("package.json", "{ \"dependencies\": ")]
    [InlineData("package.json", "")]
    [InlineData("Cargo.toml", "[dependencies\nsqlx = ")]
    [InlineData("Shop.csproj", "<Project><ItemGroup></Project>")]
    [InlineData("dbconfig.yml", "production: [")]
    public void A_broken_manifest_is_named_in_a_warning(string fileName, string manifest)
    {
        project.Write(fileName, manifest);
        project.Write("migrations/1_users.sql");

        Assert.Contains($"could not read {fileName}", Assert.Single(project.Inspect().Warnings));
    }

    [Fact]
    public void A_marker_in_the_files_outweighs_a_manifest()
    {
        project.Write("Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write("migrations/1_users.sql", SampleProject.GooseMigration);

        project.AssertProposes("migrations", "goose");
    }

    [Fact]
    public void A_member_of_a_workspace_speaks_for_the_folder_at_its_root()
    {
        project.Write("Cargo.toml", "[workspace]\nmembers = [\"crates/*\"]\n");
        project.Write("crates/server/Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write("migrations/1_users.sql");

        project.AssertProposes("migrations", "sqlx");
    }

    [Fact]
    public void Two_tools_that_could_own_a_folder_are_both_named_and_format_chooses_one()
    {
        project.Write("Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write("package.json", SampleProject.PackageWithNodePgMigrate);
        project.Write("migrations/1_users.sql");

        var message = project.GetRefusal();

        Assert.Contains("dbwrap init --dir migrations --format sqlx   # sqlx, named in Cargo.toml", message);
        Assert.Contains("dbwrap init --dir migrations --format node-pg-migrate ", message);
        Assert.Equal("sqlx", project.ProposeSettings(format: "sqlx")["format"]);
    }

    [Fact]
    public void A_tool_in_another_part_of_the_project_is_offered_and_not_assumed()
    {
        project.Write("server/Cargo.toml", SampleProject.CargoWithSqlx);
        project.Write("db/migrations/1_users.sql");

        var message = project.GetRefusal();

        Assert.Contains("--format native", message);
        Assert.Contains("--format sqlx", message);
    }

    [Fact]
    public void The_scripts_of_package_json_give_the_folder_and_the_table_of_node_pg_migrate()
    {
        project.Write(
            "api/package.json",
            """
            {
              "scripts": {
                "test:db": "node-pg-migrate up -t other",
                "migrate": "node-pg-migrate up -m './db/my changes' --migrations-table=history && echo -t done"
              },
              "dependencies": { "node-pg-migrate": "9" }
            }
            """
        );
        project.Write("api/db/my changes/1_users.sql");
        project.Write("api/reports/1_sales.sql");

        project.AssertProposes("api/db/my changes", "node-pg-migrate");
        Assert.Equal("history", project.ProposeSettings()["table"]);
    }

    [Fact]
    public void The_settings_of_sql_migrate_give_the_table()
    {
        project.Write("dbconfig.yml", "development: &base\n  dir: db/changes\n  table: history\nproduction:\n  <<: *base\n");
        project.Write("db/changes/1_users.sql", "-- +migrate Up\nSELECT 1;\n");

        Assert.Equal("history", project.ProposeSettings()["table"]);
    }

    [Theory]
    [InlineData("go.mod", "require github.com/golang-migrate/migrate/v4 v4.18.1", "1_users.up.sql", "golang-migrate")]
    [InlineData("pom.xml", "<groupId>org.flywaydb</groupId>", "V1__users.sql", "flyway")]
    public void A_manifest_confirms_a_guessed_format(string manifestName, string manifest, string fileName, string format)
    {
        project.Write(manifestName, manifest);
        project.Write($"migrations/{fileName}");

        project.AssertProposes("migrations", format);
    }

    [Fact]
    public void A_history_table_in_the_settings_of_Drizzle_is_left_to_the_user()
    {
        project.Write("drizzle.config.ts", "export default { out: './db/out', migrations: { table: 'history' } };");
        project.Write("db/out/meta/_journal.json", """{ "entries": [{ "idx": 0, "when": 1, "tag": "0000_users" }] }""");
        project.Write("db/out/0000_users.sql");

        project.AssertProposes("db/out", "drizzle");
        Assert.Contains("names a history table", Assert.Single(project.Inspect().Warnings));
    }

    [Theory]
    [InlineData("README.md", "A shop", "migrations", null)]
    [InlineData("api/Cargo.toml", SampleProject.CargoWithSqlx, "api/migrations", "sqlx")]
    [InlineData("package.json", """{ "devDependencies": { "prisma": "6" } }""", "prisma/migrations", "prisma")]
    [InlineData("drizzle.config.ts", "export default {\n// out: './old',\n};", "drizzle", "drizzle")]
    public void A_project_without_migrations_gets_the_folder_of_its_tool(string path, string text, string folder, string? format)
    {
        project.Write(path, text);

        project.AssertProposes(folder, format);
        Assert.True(project.Inspect().NeedsFirstMigration);
    }

    public void Dispose() => project.Dispose();
}

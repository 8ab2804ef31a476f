namespace Wrapper.BlackBoxTests.Linting;

public class LintCommandTests
{
    private const string Users = "CREATE TABLE users (id int, name text, age int);\nCREATE INDEX users_id ON users (id);\n";
    private const string DropName = "ALTER TABLE users DROP COLUMN name;\n";

    [Fact]
    public void A_finding_gives_the_place_the_harm_and_the_safe_way_with_no_database()
    {
        using var sandbox = Project().Migration("002_index.sql", "-- Look-ups by name are slow.\nCREATE INDEX users_name ON users (name);");

        Assert.Equal(
            """
            migrations/002_index.sql:2:1: blocking-index: Blocks writes to users until the index is built.
                2 | CREATE INDEX users_name ON users (name);
                  | ^
              Write CREATE INDEX CONCURRENTLY, in a migration of its own.

            1 finding in 2 migrations. To accept one, put `-- dbwrap: lint-ignore RULE` above it.

            """,
            sandbox.Run("lint").Exited(1).Output
        );
    }

    [Theory]
    [BothEngines]
    public void A_silenced_file_is_clean_and_still_runs(Engine engine)
    {
        using var sandbox = new Sandbox(engine)
            .Migration("001_users.sql", Users)
            .Migration(
                "002_drop.sql",
                $"-- dbwrap: lint-ignore drop-column -- unused since 2.0\n{DropName}"
                    + "ALTER TABLE users RENAME age TO years; -- dbwrap: lint-ignore rename-column\n"
            );

        Assert.Equal("No findings in 2 migrations (2 silenced).\n", sandbox.Run("lint").Succeeded().Output);

        Assert.False(sandbox.Database.HasTable("users"));
        sandbox.Run("up").Succeeded();
    }

    [Fact]
    public void Json_holds_every_finding_and_names_the_scripts_that_were_not_checked()
    {
        using var sandbox = Project().Migration("002_drop.sql", $"\n{DropName}").Migration("003_fill.py", "def up(conn):\n    pass\n");

        var report = sandbox.Run("lint", "--json").Exited(1).Json["databases"]![0]!;

        var finding = Assert.Single(report["findings"]!.AsArray())!;
        Assert.Equal(
            ["migrations/002_drop.sql", "2", "19", "2", "drop-column"],
            "file line column version rule".Split(' ').Select(key => finding[key]!.ToString())
        );
        Assert.Contains("users.name", (string)finding["message"]!, StringComparison.Ordinal);
        Assert.NotEmpty((string)finding["fix"]!);
        Assert.Equal("migrations/003_fill.py", (string)Assert.Single(report["unchecked"]!.AsArray())!["file"]!);
    }

    [Fact]
    public void Since_leaves_out_a_version_and_its_ancestors_but_not_a_branch_beside_it()
    {
        using var sandbox = Project()
            .Migration("010_left.sql", $"-- dbwrap: parents 1\n{DropName}")
            .Migration("020_right.sql", "-- dbwrap: parents 1\nALTER TABLE users RENAME age TO years;");

        Assert.Equal("drop-column rename-column", Found(sandbox, "--since", "0"));
        Assert.Equal("drop-column", Found(sandbox, "--since", "020"));
        Assert.Equal("", Found(sandbox, "--since", "10", "--since", "20"));
        sandbox.Run("lint", "--since", "15").Exited(64, "no migration with the version '15'");
    }

    [Fact]
    public void A_rule_can_be_turned_off_for_the_project()
    {
        using var sandbox = Project().Migration("002_drop.sql", DropName).Write("dbwrap.toml", "lint_ignore = [\"drop-column\"]");

        Assert.Equal("", Found(sandbox));
        sandbox.Run("lint", "--lint-ignore", "drop-colum").Exited(64, "Did you mean drop-column?");
    }

    [Fact]
    public void The_dialect_comes_from_the_flag_then_the_URL_then_the_SQL()
    {
        using var sandbox = Project().Migration("002_index.sql", "CREATE INDEX i ON users (name);");
        Assert.Equal("blocking-index", Found(sandbox));

        sandbox.Migration("003_log.sql", "CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT);");
        Assert.Equal("", Found(sandbox));

        sandbox.Variables["DATABASE_URL"] = $"postgres://app@127.0.0.1:{Sandbox.FreePort()}/app";
        Assert.Equal("blocking-index", Found(sandbox));
        Assert.Equal("", Found(sandbox, "--dialect", "sqlite"));
    }

    [Theory]
    [InlineData("001_a.sql", "002_b.sql", "-- +goose Up\n{0}-- +goose Down\nDROP TABLE users;\n", 2)]
    [InlineData("001_a.sql", "002_b.sql", "-- migrate:up\n{0}-- migrate:down\nDROP TABLE users;\n", 2)]
    [InlineData("1_a.up.sql", "2_b.up.sql", "{0}", 1)]
    [InlineData("V1__a.sql", "V1.1__b.sql", "{0}", 1)]
    [InlineData("20260101000000_a/migration.sql", "20260102000000_b/migration.sql", "{0}", 1)]
    [InlineData("2026-01-01-000000_a/up.sql", "2026-01-02-000000_b/up.sql", "{0}", 1)]
    public void Other_formats_are_read_upwards_only_with_their_true_lines(string first, string second, string layout, int line)
    {
        using var sandbox = new Sandbox()
            .Migration(first, layout.Replace("{0}", Users, StringComparison.Ordinal))
            .Migration(second, layout.Replace("{0}", DropName, StringComparison.Ordinal));
        sandbox.Variables.Remove("DATABASE_URL");

        var finding = Assert.Single(sandbox.Run("lint", "--json").Exited(1).Json["databases"]![0]!["findings"]!.AsArray())!;

        Assert.Equal(($"migrations/{second}", line), ((string)finding["file"]!, (int)finding["line"]!));
    }

    [Fact]
    public void Each_database_is_checked_in_its_own_dialect_and_needs_no_URL()
    {
        const string Index = "CREATE INDEX i ON users (name);";
        using var sandbox = Project().Migration("002_index.sql", Index);
        sandbox
            .Write("cache/1_users.sql", Users)
            .Write("cache/2_index.sql", Index)
            .Write(
                "dbwrap.toml",
                "[databases.main]\nurl_env = \"UNSET_IN_CI\"\ndir = \"migrations\"\n"
                    + "[databases.cache]\nurl = \"sqlite:cache.db\"\ndir = \"cache\"\n"
            );

        var reports = sandbox.Run("lint", "--json").Exited(1).Json["databases"]!.AsArray();

        Assert.Equal(
            ["main postgres 1", "cache sqlite 0"],
            reports.Select(report => $"{report!["name"]} {report["dialect"]} {report["findings"]!.AsArray().Count}")
        );
        sandbox.Run("lint", "--since", "1").Exited(64, "--database");
        Assert.Equal("", Found(sandbox, "--database", "main", "--since", "2"));
    }

    [Fact]
    public void A_missing_folder_is_not_a_clean_one()
    {
        using var sandbox = new Sandbox();

        sandbox.Run("lint").Exited(65, "migrations");
    }

    [Fact]
    public void An_optional_rule_fails_only_the_pipeline_that_asks_for_it()
    {
        using var sandbox = Project().Migration("002_clear.sql", "DELETE FROM users;");

        Assert.Equal(("", ""), (Found(sandbox), Found(sandbox, "--lint-enable", "update-all")));
        Assert.Equal("delete-all", Found(sandbox, "--lint-enable", "all"));
        sandbox.Run("lint", "--lint-enable", "delete-al").Exited(64, "delete-all");
    }

    private static Sandbox Project()
    {
        var sandbox = new Sandbox().Migration("001_users.sql", Users);
        sandbox.Variables.Remove("DATABASE_URL");
        return sandbox;
    }

    private static string Found(Sandbox sandbox, params string[] flags)
    {
        var result = sandbox.Run(["lint", "--json", .. flags]);
        Assert.True(result.Output.Length > 0, result.ToString());
        var rules = string.Join(' ', result.Json["databases"]![0]!["findings"]!.AsArray().Select(finding => (string)finding!["rule"]!));
        result.Exited(rules.Length > 0 ? 1 : 0);
        return rules;
    }
}

using System.Text.Json.Nodes;
using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

public sealed class ReleaseTests
{
    [Theory, BothEngines]
    public void A_release_records_the_leaves_and_the_replayed_schema_and_not_the_live_one(Engine engine)
    {
        using var box = new Sandbox(engine);
        box.Migration("001_a.sql", "CREATE TABLE a (id int);").Migration("002_b.sql", "-- dbwrap: parents 1\nCREATE TABLE b (id int);");
        box.Migration("003_c.sql", "-- dbwrap: parents 1\nCREATE TABLE c (id int);").Database.Execute("CREATE TABLE stray (id int)");

        box.Run("release", "1.0").Succeeded();

        var file = JsonNode.Parse(box.Read("migrations/dbwrap-release-1.0.json"))!;
        Assert.Equal((1, """["2","3"]"""), ((int)file["format"]!, file["leaves"]!.ToJsonString()));
        Assert.Equal(["a", "b", "c"], file["schema"]!["tables"]!.AsArray().Select(table => (string)table!["name"]!));
        Assert.False(box.Database.HasTable("schema_migrations"));
    }

    [Fact]
    public void A_name_can_be_recorded_again_only_for_the_same_migrations()
    {
        using var box = SmallProduct.Create(Engine.Sqlite, 2);

        Assert.Contains("recorded already", box.Run("release", "v2").Succeeded().Output, StringComparison.Ordinal);
        box.Run("release", "v1").Exited(65, "with other migrations");
        box.Run("release", "../v3").Exited(64, "A release's name");
    }

    [Fact]
    public void Status_says_which_release_a_database_is_at()
    {
        using var box = SmallProduct.Create(Engine.Sqlite).At("v1");
        Assert.Contains("The database is at release v1; the latest release is v3.", box.Run("status").Output, StringComparison.Ordinal);

        box.Run("up", "--to", "2").Succeeded();

        Assert.Contains("between releases v1 and v2", box.Run("status").Output, StringComparison.Ordinal);
        var json = box.Run("status", "--json").Json["databases"]![0]!;
        Assert.Equal(("v1", false, "v3"), ((string)json["release"]!, (bool)json["release_exact"]!, (string)json["latest_release"]!));
    }

    [Theory]
    [InlineData("{", "not valid JSON")]
    [InlineData("[]", "not a release file")]
    [InlineData("""{"format": 1, "name": "v1", "number": "one"}""", "not a release file")]
    [InlineData("""{"format": 2}""", "Use a newer dbwrap")]
    [InlineData("""{"format": 1, "name": "v0"}""", "another name")]
    [InlineData("""{"format": 1, "name": "v1", "number": 2, "migrations": ["1"]}""", "both have the number 2")]
    public void A_damaged_release_file_is_refused_but_not_read_when_nothing_is_pending(string text, string error)
    {
        using var box = SmallProduct.Create(Engine.Sqlite, 2).At("v2");
        box.Migration("dbwrap-release-v1.json", text);

        box.Run("run", "--", "true").Succeeded("All migrations up to date");

        box.Migration("004_more.sql", "SELECT 1;").Run("up").Exited(65, error);
    }

    [Theory]
    [InlineData("flyway", "V{0}__t.sql", "")]
    [InlineData("prisma", "2024010100000{0}_t/migration.sql", "")]
    [InlineData("diesel", "2024-01-01-00000{0}_t/up.sql", "")]
    [InlineData("golang-migrate", "{0}_t.up.sql", "")]
    [InlineData("goose", "{0}_t.sql", "-- +goose Up\n")]
    [InlineData("dbmate", "{0}_t.sql", "-- migrate:up\n")]
    public void Another_tools_folder_can_have_releases_but_cannot_be_squashed(string format, string name, string marker)
    {
        using var box = new Sandbox();
        for (var n = 1; n <= 3; n++)
        {
            box.Migration(
                name.Replace("{0}", $"{n}", StringComparison.Ordinal),
                $"{marker}CREATE TABLE t{n} (id int);\n{(format == "dbmate" ? "-- migrate:down\n" : "")}"
            );
            box.Run("release", $"v{n}").Succeeded();
        }

        box.At("v1").Run("up").Exited(65, "too far behind");
        box.Run("upgrade").Succeeded("No drift");

        var json = box.Run("status", "--json").Json["databases"]![0]!;
        Assert.Equal((format, "v3"), ((string)json["format"]!, (string)json["release"]!));
        box.Run("squash", "--to", "1").Exited(64, "only a native folder");
    }

    [Fact]
    public void A_migration_that_is_merged_in_below_a_release_does_not_become_part_of_it()
    {
        using var box = new Sandbox();
        box.Migration("20240101_a.sql", "CREATE TABLE a (id int);")
            .Migration("20240301_c.sql", "CREATE TABLE c (id int);")
            .Run("release", "v1")
            .Succeeded();
        box.Migration("20240201_b.sql", "CREATE TABLE b (id int);").Run("release", "v2").Succeeded();

        Assert.Equal("20240101,20240301", box.At("v1").Database.Applied());
    }

    [Fact]
    public void Down_asks_which_is_meant_where_a_name_is_both_a_release_and_a_version()
    {
        using var box = SmallProduct.Create(Engine.Sqlite, 2);
        box.Run("release", "1").Succeeded();
        box.Run("up").Succeeded();

        box.Run("down", "--to", "1").Exited(64, "release:1", "version:1");
        box.Run("down", "--to", "v7").Exited(64, "v2, v1");
        box.Run("down", "--to", "release:1").Succeeded();
        Assert.Equal("1,2,3", box.Database.Applied());
        box.Run("down", "--to", "version:1").Succeeded();
        Assert.Equal("1", box.Database.Applied());
    }
}

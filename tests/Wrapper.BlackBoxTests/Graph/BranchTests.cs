using System.Globalization;

namespace Wrapper.BlackBoxTests.Graph;

public class BranchTests
{
    [Theory]
    [InlineData(Engine.Postgres, 10, 20)]
    [InlineData(Engine.Postgres, 20, 10)]
    [InlineData(Engine.Sqlite, 10, 20)]
    [InlineData(Engine.Sqlite, 20, 10)]
    public void Two_branches_merge_in_either_order(Engine engine, int first, int second)
    {
        using var sandbox = Branches.WithRoot(engine);
        sandbox.Step(first, "merged_first", "1").Run("run", "--", "true").Succeeded();
        sandbox.Step(second, "merged_second", "1").Run("status", "--check").Exited(1);
        sandbox.Run("run", "--", "true").Succeeded();
        sandbox.Step(30, "join", "10, 20").Run("run", "--", "true").Succeeded();

        Assert.Equal($"{first},{second},30", sandbox.Ran());
        sandbox.Run("status", "--check").Succeeded();
        sandbox.Run("verify").Succeeded();
    }

    [Theory]
    [BothEngines]
    public void A_late_migration_without_parents_is_refused_and_not_skipped(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine);
        sandbox.Step(20260102000000, "early", "1").Run("up").Succeeded();

        sandbox.Step(20260101000000, "late").Run("up").Exited(65, "20260101000000_late.sql");

        Assert.Equal("20260102000000", sandbox.Ran());
    }

    [Theory]
    [BothEngines]
    public void Another_role_waits_for_a_lower_version_that_was_merged_later(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine);
        sandbox.Step(20, "right", "1").Run("up").Succeeded();
        string[] worker = ["run", "--service", "worker", "--migration-service", "web"];

        sandbox.Step(10, "left", "1").Run([.. worker, "--schema-timeout", "200ms", "--", "true"]).Exited(75, "10");

        sandbox.Run("up").Succeeded();
        sandbox.Run([.. worker, "--", "true"]).Succeeded();
    }

    [Theory]
    [BothEngines]
    public void Parents_run_first_and_otherwise_the_lower_version(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine);
        sandbox.Step(41, "last").Step(40, "free", "1").Step(30, "parent", "1").Step(20, "child", "30").Step(10, "first", "1");

        sandbox.Run("up").Succeeded();

        Assert.Equal("10,30,20,40,41", sandbox.Ran());
    }

    [Theory]
    [BothEngines]
    public void Up_to_applies_a_version_and_its_ancestors_only(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine).Diamond().Step(25, "after_right", "20");

        sandbox.Run("up", "--to", "25").Succeeded();
        Assert.Equal("20,25", sandbox.Ran());

        sandbox.Run("up", "--to", "20").Succeeded();
        sandbox.Run("up", "--to", "99").Exited(64, "99");
        Assert.Equal("20,25", sandbox.Ran());

        sandbox.Run("up").Succeeded();
        Assert.Equal("20,25,10,30", sandbox.Ran());
    }

    [Theory]
    [InlineData("up", "30", "10_a.sql -> 30_c.sql -> 20_b.sql -> 10_a.sql")]
    [InlineData("graph", "30", "10_a.sql -> 30_c.sql -> 20_b.sql -> 10_a.sql")]
    [InlineData("up", "10", "10_a.sql -> 10_a.sql")]
    [InlineData("up", "1, 7", "unknown parent 7 (10 -> 7)")]
    public void A_cycle_or_an_unknown_parent_is_refused_with_its_path(string command, string parents, string path)
    {
        using var sandbox = Branches.WithRoot().Step(10, "a", parents).Step(20, "b", "10").Step(30, "c", "20");

        sandbox.Run(command).Exited(65, path);

        Assert.False(File.Exists(sandbox.Database.Name));
    }

    [Theory]
    [BothEngines]
    public void New_takes_a_timestamp_and_the_leaves_as_parents(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine).Step(10, "left", "1").Step(20, "right", "1");

        var join = New(sandbox, "join");
        var next = New(sandbox, "next");

        var written = DateTime.ParseExact(join.Version, "yyyyMMddHHmmss", CultureInfo.InvariantCulture);
        Assert.InRange(written, DateTime.UtcNow.AddHours(-1), DateTime.UtcNow.AddHours(1));
        Assert.Contains("-- dbwrap: parents 10, 20\n", join.Text, StringComparison.Ordinal);
        Assert.Contains($"-- dbwrap: parents {join.Version}\n", next.Text, StringComparison.Ordinal);
        sandbox.Run("up").Succeeded();
        Assert.Equal($"1,10,20,{join.Version},{next.Version}", sandbox.Database.Applied());
    }

    private static (string Version, string Text) New(Sandbox sandbox, string name)
    {
        sandbox.Run("new", name).Succeeded();
        var path = Assert.Single(Directory.GetFiles(sandbox.PathOf("migrations"), $"*_{name}.sql"));
        File.AppendAllText(path, "SELECT 1;\n");
        return (Path.GetFileName(path).Split('_')[0], File.ReadAllText(path));
    }
}

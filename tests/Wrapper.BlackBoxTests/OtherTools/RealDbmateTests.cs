namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>dbwrap and the real dbmate take turns on one database.</summary>
public sealed class RealDbmateTests
{
    private static readonly Lazy<string> Program = new(() => Child.Run(Repository.PathOf("tests/install-dbmate")).Trim());

    [Theory]
    [InlineData(Engine.Postgres, true)]
    [InlineData(Engine.Postgres, false)]
    [InlineData(Engine.Sqlite, true)]
    [InlineData(Engine.Sqlite, false)]
    public void Each_applies_and_reverts_where_the_other_left_off(Engine engine, bool dbmateBegins)
    {
        using var sandbox = new Sandbox(engine);
        for (var number = 1; number <= 4; number++)
        {
            sandbox.Migration(
                $"00{number}_step.sql",
                $"-- migrate:up\nCREATE TABLE t{number} (id int);\n-- migrate:down\nDROP TABLE t{number};\n"
            );
            (number % 2 == 1 == dbmateBegins ? Dbmate(sandbox, "migrate") : sandbox.Run("up")).Succeeded();
            AssertBothSee(sandbox, applied: number, pending: 0);
        }

        for (var number = 4; number >= 3; number--)
        {
            (number % 2 == 0 == dbmateBegins ? Dbmate(sandbox, "rollback") : sandbox.Run("down", "--to", $"00{number - 1}")).Succeeded();
            AssertBothSee(sandbox, applied: number - 1, pending: 5 - number);
            Assert.False(sandbox.Database.HasTable($"t{number}"));
        }

        // What one has reverted may be edited before the other applies it again.
        sandbox.Migration("004_step.sql", "-- migrate:up\nCREATE TABLE edited (id int);\n-- migrate:down\n");
        (dbmateBegins ? sandbox.Run("up") : Dbmate(sandbox, "migrate")).Succeeded();
        AssertBothSee(sandbox, applied: 4, pending: 0);
        Assert.True(sandbox.Database.HasTable("edited"));
    }

    [Theory, BothEngines]
    public void Each_runs_the_file_that_the_other_drafts(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        Dbmate(sandbox, "new", "first").Succeeded();
        sandbox.Run("up").Succeeded();
        sandbox.Run("new", "second").Succeeded();
        Dbmate(sandbox, "migrate").Succeeded();
        AssertBothSee(sandbox, applied: 2, pending: 0);
    }

    private static void AssertBothSee(Sandbox sandbox, int applied, int pending)
    {
        Assert.Contains($"Applied: {applied}\nPending: {pending}", Dbmate(sandbox, "status").Succeeded().Output, StringComparison.Ordinal);
        sandbox.Run("status", "--check").Exited(pending == 0 ? 0 : 1);
    }

    private static Result Dbmate(Sandbox sandbox, params string[] command)
    {
        var url = sandbox.Database.Url + (sandbox.Database.Engine == Engine.Postgres ? "?sslmode=disable" : "");
        return sandbox.StartProgram(Program.Value, ["--url", url, "--migrations-dir", "migrations", "--no-dump-schema", .. command]).Wait();
    }
}

using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

public sealed class UpgradeTests
{
    [Theory, BothEngines]
    public void Drift_stops_an_upgrade_before_it_begins_unless_it_is_accepted(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        box.Database.Execute("CREATE INDEX by_hand ON t1 (id)");

        box.Run("upgrade").Exited(65, "by_hand", "--skip-drift-check");
        box.Run("upgrade", "--dry-run").Exited(65, "by_hand");
        Assert.Equal("1", box.Database.Applied());

        box.Run("upgrade", "--to", "v2", "--drift-ignore", "by_*").Succeeded("No drift");
        box.Run("upgrade", "--skip-drift-check").Succeeded("at release v3");
    }

    [Theory, BothEngines]
    public void Between_two_releases_only_real_drift_counts(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        box.Run("up", "--to", "2").Succeeded();
        box.Run("upgrade", "--dry-run").Succeeded("No drift");

        box.Database.Execute("ALTER TABLE t2 ADD extra int");

        box.Run("upgrade").Exited(65, "extra");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_login_that_cannot_make_a_scratch_database_still_goes_on_from_between_two_releases()
    {
        using var box = SmallProduct.Create(Engine.Postgres);
        var role = $"owner_{box.Database.Name}";
        box.Database.Execute($"CREATE ROLE {role} LOGIN PASSWORD 'plain'; GRANT ALL ON SCHEMA public TO {role}");
        box.Variables["DATABASE_URL"] = $"postgres://{role}:plain@127.0.0.1:{PostgresServer.Shared.Port}/{box.Database.Name}";
        box.At("v1").Run("up", "--to", "2").Succeeded();

        box.Run("upgrade").Succeeded("Drift was not checked", "No drift", "at release v3");
    }

    [Fact]
    public void Drift_that_the_upgrade_leaves_is_reported_at_its_end()
    {
        using var box = SmallProduct.Create(Engine.Sqlite).At("v1");
        box.Migration("005_t5.sql", "CREATE TABLE t5 (id int, edited_after_the_release int);");

        box.Run("upgrade").Exited(65, "edited_after_the_release", "All migrations of the upgrade were applied");
    }

    [Theory, BothEngines]
    public void The_plan_is_printed_and_other_sessions_are_warned_of(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        Assert.DoesNotContain("other session", box.Run("upgrade", "--to", "v2").Succeeded().Error, StringComparison.Ordinal);
        using var application = box.Database.Open("SELECT * FROM t1");

        var plan = box.Run("upgrade", "--dry-run", "--json").Succeeded("1 other session").Json["databases"]![0]!;

        Assert.Equal(("v2", "v3", 2), ((string)plan["from"]!, (string)plan["to"]!, plan["steps"]!.AsArray().Count));
        Assert.Equal("1,2,3", box.Database.Applied());
        Assert.Contains(
            "is at release v2. To release v3: 2 steps",
            box.Run("upgrade").Succeeded("1 other session").Output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_upgrade_goes_neither_back_nor_to_an_unknown_release()
    {
        using var box = SmallProduct.Create(Engine.Sqlite).At("v2");

        box.Run("upgrade", "--to", "v1").Exited(65, "dbwrap down --to v1");
        box.Run("upgrade", "--to", "v4").Exited(64, "v3, v2, v1");
        Assert.Contains("nothing to do", box.Run("upgrade", "--to", "v2").Succeeded().Output, StringComparison.Ordinal);
    }

    [Theory, BothEngines]
    public void Several_upgrades_at_once_all_succeed(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");

        Child[] children =
        [
            box.Start("upgrade"),
            box.Start("up", "--auto-upgrade"),
            box.Start("upgrade"),
            box.Start("up", "--auto-upgrade"),
        ];

        Assert.Single(children, child => child.Wait().Succeeded().Error.Contains("Running database migrations", StringComparison.Ordinal));
        Assert.Equal("1,2,3,4,5", box.Database.Applied());
    }

    [Fact]
    public void A_database_that_came_with_a_later_release_is_left_out_of_an_upgrade_to_an_earlier_one()
    {
        using var box = SmallProduct.Create(Engine.Sqlite, 1);
        box.Write("dbwrap.toml", "[databases.main]\n[databases.late]\nurl = 'sqlite:late.db'\ndir = 'late'");
        box.Write("late/001_a.sql", "CREATE TABLE a (id int);").Run("release", "v2").Succeeded();

        box.Run("upgrade", "--to", "v1").Succeeded("Left as it is");

        Assert.Equal(("1", false), (box.Database.Applied(), File.Exists(box.PathOf("late.db"))));
    }
}

using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

[Trait("Engine", "Postgres")]
public sealed class ShopTests(Shop shop) : IClassFixture<Shop>
{
    private const int Killed = 128 + (int)Signal.Kill;

    public static IEnumerable<object[]> EveryPair =>
        Enumerable
            .Range(0, Shop.Latest)
            .SelectMany(from => Enumerable.Range(from + 1, Shop.Latest - from), (from, to) => new object[] { from, to });

    [Theory, MemberData(nameof(EveryPair))]
    public void An_upgrade_from_any_release_to_any_later_one_ends_as_going_step_by_step_does(int from, int to)
    {
        using var site = shop.InstalledAt(from).Deploy(shop.Image(to));

        site.Run("upgrade").Succeeded("No drift", $"The database is at release {Shop.Name(to)}");

        AssertIsAt(site, to);
    }

    [Theory, MemberData(nameof(EveryPair))]
    public void So_does_one_with_the_newest_folder_that_is_killed_whenever_it_has_got_further(int from, int to)
    {
        using var site = shop.InstalledAt(from).Deploy(shop.Image(Shop.Latest));
        string[] upgrade = ["upgrade", "--to", Shop.Name(to)];

        // The first kill is certain to hit a migration that has not committed.
        using (site.Shop.Open("BEGIN; LOCK schema_migrations IN EXCLUSIVE MODE"))
        {
            site.Box.Start(upgrade).WaitForLog("Running database migrations").Send(Signal.Kill).Wait().Exited(Killed);
        }

        Result last;
        do
        {
            var (before, child) = (Progress(site), site.Box.Start(upgrade));
            Eventually.True(() => child.HasExited || Progress(site) != before, () => child.Error);
            last = (child.HasExited ? child : child.Send(Signal.Kill)).Wait();
        } while (last.ExitCode == Killed);

        Assert.DoesNotContain("Drift was not checked", last.Succeeded("No drift").Error, StringComparison.Ordinal);
        AssertIsAt(site.Deploy(shop.Image(to)), to);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2), InlineData(3)]
    public void Going_down_to_a_release_gives_its_data_back(int to)
    {
        using var site = shop.InstalledAt(Shop.Latest).Deploy(shop.Image(Shop.Latest));

        site.Run("down", "--to", Shop.Name(to)).Succeeded();

        AssertIsAt(site.Deploy(shop.Image(to)), to);
    }

    [Fact]
    public void A_new_installation_takes_the_short_way_to_what_the_long_way_gives()
    {
        using var quick = new Installation().Deploy(shop.Image(Shop.Latest));
        using var slow = new Installation().Deploy(shop.Image(Shop.Latest));

        quick.Run("up").Succeeded("Applied 007_schema.squash.sql", "Applied 008_add_plan.sql", "Applied 006_schema.squash.sql");
        slow.Run("up", "--no-squash").Succeeded("Applied 001_plans.sql", "Applied 001_currencies.sql");

        Assert.Equal(slow.Data(), quick.Data());
        quick.Run("drift", "--release", Shop.Name(Shop.Latest)).Succeeded();
    }

    [Fact]
    public void The_plan_names_the_stopping_points_of_both_databases()
    {
        using var site = shop.InstalledAt(0).Deploy(shop.Image(Shop.Latest));

        var plan = site.Run("upgrade", "--dry-run").Succeeded().Output;

        Assert.Matches(@"2\.0 +finish +004_split_names.sql +stopping point: must finish before 006_drop_name.sql", plan);
        Assert.Matches(@"2\.1 +finish +004_convert_prices.sql +stopping point: must finish before 006_drop_price.sql", plan);
        Assert.Equal(shop.DataAt(0), site.Data());
    }

    [Fact]
    public void Run_refuses_both_databases_until_auto_upgrade_is_on()
    {
        using var site = shop.InstalledAt(0).Deploy(shop.Image(Shop.Latest));

        site.Run("run", "--", "echo", "started").Exited(65, "too far behind", "dbwrap upgrade");
        Assert.Equal(shop.DataAt(0), site.Data());

        site.Run("auto-upgrade", "on").Succeeded();
        Assert.Equal("started\n", site.Run("run", "--", "echo", "started").Succeeded("No drift").Output);
        AssertIsAt(site, Shop.Latest);
    }

    /// <summary>Changes with each migration and each batch that commits.</summary>
    private static string Progress(Installation site)
    {
        const string Sql = "SELECT (SELECT count(*) FROM schema_migrations), sum(statements_done) FROM dbwrap_log";
        return site.Shop.Text(Sql) + site.Ledger.Text(Sql);
    }

    private void AssertIsAt(Installation site, int release)
    {
        site.Run("background", "run").Succeeded();
        site.Run("drift", "--release", Shop.Name(release)).Succeeded();
        Assert.Equal(shop.DataAt(release), site.Data());
        Assert.Equal((Shop.Rows, Shop.Rows), (site.Shop.Count("customers"), site.Ledger.Count("payments")));
    }
}

using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

public sealed class AutoUpgradeTests
{
    private static readonly string[] Migrator = ["run", "--service", "web", "--migration-service", "web"];
    private static readonly string[] Worker = ["run", "--service", "worker", "--migration-service", "web", "--", "echo", "working"];

    [Theory, BothEngines]
    public void Up_crosses_one_release_and_not_two(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");

        box.Run("up").Exited(65, "at release v1", "2 releases (v2, v3)", "dbwrap upgrade");
        box.Run("up", "--dry-run").Exited(65, "too far behind");
        box.Run("up", "--to", "4").Exited(65, "too far behind");
        Assert.Equal("1", box.Database.Applied());

        box.Run("up", "--to", "3").Succeeded();
        box.Run("up").Succeeded();
        Assert.Equal("1,2,3,4,5", box.Database.Applied());
    }

    [Theory, BothEngines]
    public void A_fresh_database_is_always_fine_even_if_its_install_failed_half_way(Engine engine)
    {
        using var box = SmallProduct.Create(engine);
        box.Database.Execute("CREATE TABLE t2 (id int)");
        box.Run("up").Exited(70);
        box.Database.Execute("DROP TABLE t2");

        box.Run("up").Succeeded();

        Assert.Equal("1,2,3,4,5", box.Database.Applied());
    }

    [Theory, BothEngines]
    public void The_stored_setting_counts_until_it_is_turned_off(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        box.Run("auto-upgrade", "on").Succeeded();
        Assert.Contains("005_t5.sql", box.Run("up", "--dry-run").Succeeded().Output, StringComparison.Ordinal);
        box.Run("up").Succeeded("Auto-upgrade", "No drift", "at release v3");

        box.Run("down", "--to", "v1").Succeeded();
        box.Run("auto-upgrade", "off").Succeeded();

        box.Run("up").Exited(65, "too far behind");
        box.Run("auto-upgrade", "maybe").Exited(64, "auto-upgrade on");
    }

    [Theory, BothEngines]
    public void Other_roles_wait_while_the_migrator_upgrades(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        var worker = box.Start(Worker).WaitForLog("Waiting for the service 'web'");

        var migrator = box.Run([.. Migrator, "--auto-upgrade", "--", "true"]).Succeeded("No drift");

        Assert.DoesNotContain("other session", migrator.Error, StringComparison.Ordinal);
        Assert.Equal("working\n", worker.Wait().Succeeded().Output);
    }

    [Theory, BothEngines]
    public void Waiting_roles_exit_when_the_migrator_refuses_and_the_journal_does_not_grow(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        var worker = box.Start(Worker).WaitForLog("Waiting for the service 'web'");

        box.Run([.. Migrator, "--", "true"]).Exited(65);
        worker.Wait().Exited(65, "web on", "too far behind", "dbwrap upgrade");

        box.Run([.. Migrator, "--", "true"]).Exited(65);
        Assert.Equal(1, box.Database.Count("dbwrap_log WHERE action = 'refuse'"));
        box.Run("upgrade").Succeeded();
        box.Run(Worker).Succeeded();
    }

    [Theory, BothEngines]
    public void Drift_stops_an_auto_upgrade_and_those_who_wait_for_it(Engine engine)
    {
        using var box = SmallProduct.Create(engine).At("v1");
        box.Database.Execute("ALTER TABLE t1 ADD by_hand int");
        var worker = box.Start(Worker).WaitForLog("Waiting for the service 'web'");

        Assert.Empty(box.Run([.. Migrator, "--auto-upgrade", "--", "echo", "started"]).Exited(65, "by_hand").Output);

        worker.Wait().Exited(65, "by_hand");
        Assert.Equal("1", box.Database.Applied());
    }

    [Theory, InlineData("upgrade"), InlineData("up", "--auto-upgrade"), Trait("Engine", "Postgres")]
    public async Task The_status_page_shows_the_plan_of_an_upgrade(params string[] command)
    {
        using var box = SmallProduct.Create(Engine.Postgres).At("v1");
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
        var address = $"127.0.0.1:{Sandbox.FreePort()}";
        Child child;
        using (box.Database.Open("BEGIN; LOCK schema_migrations IN EXCLUSIVE MODE"))
        {
            child = box.Start([.. command, "--status-listen", address]).WaitForLog("Running database migrations");

            Assert.Contains("005_t5.sql", await client.GetStringAsync($"http://{address}/status.json"), StringComparison.Ordinal);
        }

        child.Wait().Succeeded("at release v3");
    }
}

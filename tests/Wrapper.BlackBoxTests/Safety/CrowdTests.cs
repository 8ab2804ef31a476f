using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>It takes the whole machine, so no other test runs beside it.</summary>
[CollectionDefinition(nameof(CrowdTests), DisableParallelization = true), Collection(nameof(CrowdTests))]
[Trait("Engine", "Postgres")]
public class CrowdTests
{
    [Fact]
    public void Two_hundred_waiters_leave_room_on_a_server_with_fifty_connections()
    {
        using var sandbox = new Sandbox().CountingMigrations(10);
        var server = sandbox.Own(PostgresServer.Create("max_connections=50")).Start();
        var database = TestDatabase.Existing(server, "postgres");
        database.Execute("CREATE USER app PASSWORD 'app'; ALTER DATABASE postgres OWNER TO app");
        var url = sandbox.Variables["DATABASE_URL"] = $"{database.Url}?user=app&password=app";
        (sandbox.Variables["MIGRATION_SERVICE"], sandbox.Variables["DBWRAP_WAIT_TIMEOUT"]) = ("admin", "5m");

        var waiters = Enumerable.Range(0, 200).Select(_ => sandbox.Start(RunApp("--service", "web"))).ToList();
        waiters.ForEach(waiter => waiter.WaitForLog("Waiting for the service"));

        // The live application needs several connections at once.
        var site = string.Join(" & ", Enumerable.Repeat($"psql '{url}' -Atc 'SELECT 1 FROM pg_sleep(0.2)'", 5)) + "; wait";
        Eventually.True(() => sandbox.StartShell(site).Wait().Output.Occurrences("1") == 5);
        sandbox.Run(RunApp("--service", "admin")).Started();
        waiters.ForEach(waiter => waiter.Wait().Started());
    }
}

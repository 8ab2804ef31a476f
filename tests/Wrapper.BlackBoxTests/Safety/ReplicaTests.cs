using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

[Trait("Engine", "Postgres")]
public class ReplicaTests
{
    [Fact]
    public void A_replica_serves_the_waiting_roles_and_a_url_with_several_hosts_finds_the_primary()
    {
        using var sandbox = new Sandbox().CountingMigrations(2);
        var primary = sandbox.Own(PostgresServer.Create()).Start();
        var replica = sandbox.Own(primary.Standby());
        var onReplica = $"{replica.Start().Url}/postgres";

        sandbox.Run(RunApp("--url", onReplica, "--wait-timeout", "2s")).NeverStarted(69, "read-only replica", "--migration-url");
        var waiter = sandbox
            .Start(RunApp("--url", onReplica, "--migration-service", "admin", "--service", "web"))
            .WaitForLog("Waiting for");
        sandbox
            .Run(
                RunApp(
                    "--url",
                    onReplica.Replace($":{replica.Port}", $":{Sandbox.FreePort()},127.0.0.1:{replica.Port},127.0.0.1:{primary.Port}")
                )
            )
            .Started();

        waiter.Wait().Started();
        sandbox.Run(RunApp("--url", onReplica)).Started("up to date");
        TestDatabase.Existing(replica, "postgres").AssertEachRanOnce(2);
    }

    [Fact]
    public void A_login_that_may_only_read_starts_when_nothing_is_pending()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var user = sandbox.Database.Name;
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute($"CREATE USER {user} PASSWORD 'x'");
        sandbox.Variables["DATABASE_URL"] += $"?user={user}&password=x";

        sandbox.Run(RunApp()).NeverStarted(69, "GRANT SELECT");
        sandbox.Database.Execute($"GRANT SELECT ON schema_migrations TO {user}");
        sandbox.Run(RunApp()).Started();
        sandbox.CountingMigrations(2).Run(RunApp()).NeverStarted(70, "permission denied", "--migration-url");
    }

    [Fact]
    public void What_the_migration_url_creates_is_readable_by_the_application_s_login()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var user = sandbox.Database.Name;
        sandbox.Database.Execute($"CREATE USER {user} PASSWORD 'x'");
        sandbox.Variables["DATABASE_URL"] += $"?user={user}&password=x";

        sandbox.Run(RunApp("--migration-url", sandbox.Database.Url)).Started();
        sandbox.Run(RunApp("--migration-service", "admin", "--service", "web")).Started();
    }
}

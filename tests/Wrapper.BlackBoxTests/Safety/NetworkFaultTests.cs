using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

[Trait("Engine", "Postgres")]
public class NetworkFaultTests
{
    [Theory]
    [InlineData("cut")]
    [InlineData("silent")]
    [InlineData("terminated")]
    public void A_lost_connection_loses_the_lock_which_is_taken_again_before_going_on(string fault)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3);
        var proxy = sandbox.Own(new FaultyProxy(PostgresServer.Shared.Port));
        sandbox.Migration("002_step.sql", sandbox.Read("migrations/002_step.sql") + "SELECT pg_advisory_xact_lock(7);");
        var brake = sandbox.Database.Open("SELECT pg_advisory_lock(7)");
        var child = sandbox.Start(RunApp("--url", proxy.Route(sandbox.Database.Url), "--ddl-lock-timeout", "0"));
        sandbox.Database.WaitForSession("wait_event = 'advisory'");

        (
            fault switch
            {
                "cut" => proxy.Cut,
                "silent" => proxy.Silence,
                _ => (Action)Terminate,
            }
        )();
        brake.Dispose();

        child.Wait().Started("Lost the connection");
        sandbox.Database.AssertEachRanOnce(3);

        void Terminate() =>
            sandbox.Database.Execute(
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"
            );
    }

    [Fact]
    public void A_migration_that_always_ends_its_connection_is_not_tried_for_ever()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_crash.sql", "SELECT pg_terminate_backend(pg_backend_pid());");
        sandbox.Run(RunApp()).NeverStarted(69, "lost 6 times");
    }

    [Fact]
    public void A_server_that_restarts_is_waited_for_again()
    {
        using var sandbox = new Sandbox().CountingMigrations(3);
        var server = sandbox.Own(PostgresServer.Create()).Start();
        var database = TestDatabase.Existing(server, "postgres");
        sandbox.Variables["DATABASE_URL"] = database.Url;
        var waiter = sandbox.Start(RunApp("--migration-service", "admin", "--service", "web")).WaitForLog("Waiting for the service");
        using var holder = database.HoldLock();
        var migrator = sandbox.Start(RunApp()).WaitForLog("Waiting for the migration lock");

        server.Stop();
        migrator.WaitForLog("Waiting for the database");
        server.Start();

        migrator.Wait().Started();
        waiter.Wait().Started();
        database.AssertEachRanOnce(3);
    }

    [Fact]
    public void All_is_durable_before_the_application_starts()
    {
        using var sandbox = new Sandbox().CountingMigrations(30);
        var server = sandbox.Own(PostgresServer.Create("wal_writer_delay=10s")).Start();
        var database = TestDatabase.Existing(server, "postgres");

        sandbox.Run(RunApp("--url", database.Url)).Started();
        server.Stop("immediate");
        server.Start();

        database.AssertEachRanOnce(30);
    }
}

/// <summary>Apart from the others, since it spends its time waiting.</summary>
[Trait("Engine", "Postgres")]
public class SilentNetworkTests
{
    [Fact]
    public void A_network_that_swallows_everything_ends_in_an_error_and_not_in_a_hang()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var proxy = sandbox.Own(new FaultyProxy(PostgresServer.Shared.Port));
        sandbox.Migration("002_slow.sql", sandbox.Database.Brake());
        var child = sandbox.Start(RunApp("--url", proxy.Route(sandbox.Database.Url), "--wait-timeout", "5s")).WaitAtBrake(sandbox.Database);

        proxy.SwallowsNew = true;
        proxy.Silence();

        child.Wait().NeverStarted(69, "the connection went silent", "did not answer within 5s");
    }
}

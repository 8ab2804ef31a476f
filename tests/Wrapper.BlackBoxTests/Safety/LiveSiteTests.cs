using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

public class LiveSiteTests
{
    [Fact, Trait("Engine", "Postgres")]
    public void DDL_behind_a_long_read_gives_way_names_the_blocker_and_tries_again()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration("002_alter.sql", "INSERT INTO runs VALUES (2);\nALTER TABLE runs ADD note text;");
        var report = sandbox.Database.Open("SET application_name = 'nightly report'; BEGIN; SELECT * FROM runs");
        sandbox.Run(RunApp("--lock-timeout", "1ms", "--ddl-lock-timeout", "10ms")).NeverStarted(75, "nightly report");

        var child = sandbox.Start(RunApp());
        sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
        Assert.Equal(1, sandbox.Database.Count("runs"));
        child.WaitForLog($"runs is held by pid {report.Rows("SELECT pg_backend_pid()")[0]}, nightly report");
        report.Dispose();

        child.Wait().Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Fact]
    public void A_long_SQLite_read_is_waited_out()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        var reader = sandbox.Database.Open("BEGIN; SELECT * FROM runs");
        var child = sandbox.CountingMigrations(3).Start(RunApp()).WaitForLog("gave way");
        reader.Dispose();

        child.Wait().Started();
        sandbox.Database.AssertEachRanOnce(3);
    }
}

using Wrapper.BlackBoxTests.Safety;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Economy;

[Trait("Engine", "Postgres")]
public class RoundTripTests
{
    private const int ScramLogin = 3;
    private const string Slow = "CREATE TABLE slow AS SELECT pg_sleep(0.3)::text, clock_timestamp() AS ended;";

    [Fact]
    public void A_start_with_nothing_pending_takes_the_login_and_two_round_trips()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3);
        sandbox.Run("up").Succeeded();
        Assert.Equal(ScramLogin + 2, RoundTrips(sandbox));
    }

    [Fact]
    public void Each_further_migration_takes_one_round_trip()
    {
        using var few = new Sandbox(Engine.Postgres).CountingMigrations(3);
        using var many = new Sandbox(Engine.Postgres).CountingMigrations(23);
        Assert.Equal(20, RoundTrips(many) - RoundTrips(few));
        many.Database.AssertEachRanOnce(23);
    }

    [Theory]
    [InlineData("native", "1_slow.sql", "2_next.sql", "execution_time_ms")]
    [InlineData("sqlx", "1_slow.sql", "2_next.sql", "execution_time / 1000000")]
    [InlineData("flyway", "V1__slow.sql", "V2__next.sql", "execution_time")]
    public void A_row_that_is_sent_with_its_migration_has_the_time_that_it_took(string format, string first, string second, string taken)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration(first, Slow).Migration(second, "CREATE TABLE next ();");
        sandbox.Run("up", "--format", format, "--table", "costs $5 or $6").Succeeded();

        Assert.InRange(sandbox.Database.Number($"""SELECT {taken} FROM "costs $5 or $6" WHERE version = '1'"""), 300, 120_000);
        Assert.Equal(1, sandbox.Database.Count("dbwrap_log WHERE action = 'migrate' AND version = '1' AND duration_ms >= 300"));
    }

    [Fact]
    public void It_is_dated_from_its_end()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("1_slow.sql", Slow).Migration("2_next.sql", "CREATE TABLE next ();");
        sandbox.Run("up").Succeeded();
        const string Times = "schema_migrations h JOIN dbwrap_log j ON j.version = h.version::text AND j.action = 'migrate'";
        Assert.Equal(1, sandbox.Database.Count($"{Times} WHERE h.version = 1 AND h.applied_at - j.started_at >= '0.3 s'"));
    }

    [Fact]
    public void A_deferred_check_that_fails_takes_the_row_with_it()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3);
        sandbox.Migration("002_step.sql", "CREATE TABLE twice (id int UNIQUE INITIALLY DEFERRED); INSERT INTO twice VALUES (1), (1);");

        sandbox.Run(RunApp()).NeverStarted(70, "002_step.sql", "23505", "rolled back");

        sandbox.Database.AssertEachRanOnce(1);
        Assert.False(sandbox.Database.HasTable("twice"));
    }

    [Theory]
    [InlineData(Signal.Term)]
    [InlineData(Signal.Kill)]
    public void A_commit_that_is_on_its_way_does_not_outlast_a_stop(Signal signal)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(3);
        sandbox.Migration("002_step.sql", "INSERT INTO runs VALUES (2); CREATE TABLE slow AS SELECT pg_sleep(600)::text;");

        sandbox.Start("up").WaitAtBrake(sandbox.Database).Send(signal).Wait();

        Eventually.True(() => sandbox.Database.Sessions() == 0);
        sandbox.Database.AssertEachRanOnce(1);
    }

    private static int RoundTrips(Sandbox sandbox)
    {
        using var proxy = new FaultyProxy(PostgresServer.Shared.Port);
        sandbox.Run(RunApp("--url", $"{proxy.Route(sandbox.Database.Url)}?sslmode=disable")).Started();
        return proxy.Traffic.Zip(proxy.Traffic.Skip(1)).Count(pair => !pair.First.IsAnswer && pair.Second.IsAnswer);
    }
}

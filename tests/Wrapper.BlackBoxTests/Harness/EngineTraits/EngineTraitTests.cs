using Wrapper.BlackBoxTests.Programs;
using Xunit.Sdk;

namespace Wrapper.BlackBoxTests.Harness.EngineTraits;

/// <summary>Checks that a test can use PostgreSQL only if the filter <c>Engine=Postgres</c> selects the test.</summary>
public class EngineTraitTests
{
    private readonly Exception? failureInConstructor = Record.Exception(UsePostgres);

    [Fact]
    public void A_test_without_the_trait_cannot_use_the_server()
    {
        var failure = Assert.Throws<FailException>(UsePostgres);

        Assert.Contains("""Add [Trait("Engine", "Postgres")]""", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_test_without_the_trait_cannot_create_a_server() => Assert.Throws<FailException>(() => PostgresServer.Create());

    [Fact]
    public void The_constructor_of_the_test_class_is_checked_too() => Assert.IsType<FailException>(failureInConstructor);

    [Fact]
    public Task A_task_that_the_test_starts_is_checked_too() => Assert.ThrowsAsync<FailException>(() => Task.Run(UsePostgres));

    [Theory, MemberData(nameof(Engines), DisableDiscoveryEnumeration = true)]
    public void A_theory_whose_cases_are_not_listed_gets_no_trait_from_its_arguments(Engine _) => Assert.Throws<FailException>(UsePostgres);

    [Fact, Trait("Engine", "Postgres")]
    public void A_test_with_the_trait_can_use_the_server() => UsePostgres();

    [Theory, BothEngines]
    public void Only_the_PostgreSQL_case_of_a_theory_gets_the_trait(Engine engine) =>
        Assert.Equal(engine == Engine.Postgres, CanUsePostgres());

    [Theory, AllDrivers]
    public void Only_the_cases_of_PostgreSQL_drivers_get_the_trait(Driver driver) =>
        Assert.Equal(driver != Driver.Sqlite3, CanUsePostgres());

    public static TheoryData<Engine> Engines => [Engine.Postgres];

    private static bool CanUsePostgres() => Record.Exception(UsePostgres) is null;

    private static void UsePostgres() => _ = PostgresServer.Shared.Port;
}

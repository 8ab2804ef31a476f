using Wrapper.BlackBoxTests.Programs;
using Xunit.Abstractions;

namespace Wrapper.BlackBoxTests.Harness.EngineTraits;

/// <summary>
/// The xUnit trait <c>Engine</c>, which says that a test uses a database server. <c>tests/run --postgres MAJOR</c> selects its tests
/// with the filter <c>Engine=Postgres</c>. SQLite needs no server, so SQLite has no trait.
/// </summary>
/// <remarks>
/// A test gets the trait in one of two ways:
/// <list type="bullet">
/// <item>A case of a theory gets the trait automatically if an argument is <see cref="Engine.Postgres"/> or a PostgreSQL driver.</item>
/// <item>Any other test needs <c>[Trait("Engine", "Postgres")]</c> on its method or on its class.</item>
/// </list>
/// The trait cannot be forgotten: the harness calls <see cref="RequireOnRunningTest"/> whenever a test uses a server.
/// </remarks>
public static class EngineTrait
{
    public const string Name = "Engine";

    private static readonly AsyncLocal<ITestCase?> RunningTest = new();

    /// <summary>Gives a case of a theory the trait of each server engine that its arguments name.</summary>
    public static void AddFromArguments(ITestCase testCase)
    {
        var arguments = testCase.TestMethodArguments ?? [];
        foreach (var argument in arguments)
        {
            var engine = FindServerEngine(argument);
            if (engine is not null)
            {
                Add(testCase, engine.Value);
            }
        }
    }

    /// <summary>Remembers which test is running, for the calling async method and for the threads and tasks that it starts.</summary>
    public static void SetRunningTest(ITestCase testCase) => RunningTest.Value = testCase;

    /// <summary>Fails the running test unless the test has the trait of this engine.</summary>
    public static void RequireOnRunningTest(Engine engine)
    {
        var testCase = RunningTest.Value;
        if (testCase is null)
        {
            // A fixture is being created or disposed. The check happens later, when a test uses the fixture's server.
            return;
        }

        if (!Has(testCase, engine))
        {
            Assert.Fail(
                $"This test uses a {engine} server, but the filter {Name}={engine} would not select the test. "
                    + $"Add [Trait(\"{Name}\", \"{engine}\")] to the test method or to its class."
            );
        }
    }

    /// <returns>Null if the argument names no engine that has a server.</returns>
    private static Engine? FindServerEngine(object? argument) =>
        argument switch
        {
            Engine.Sqlite => null,
            Engine engine => engine,
            Driver.Psycopg or Driver.Psycopg2 => Engine.Postgres,
            _ => null,
        };

    private static bool Has(ITestCase testCase, Engine engine) =>
        testCase.Traits.TryGetValue(Name, out var engineNames) && engineNames.Contains(engine.ToString());

    private static void Add(ITestCase testCase, Engine engine)
    {
        if (Has(testCase, engine))
        {
            return;
        }

        testCase.Traits.TryAdd(Name, []);
        testCase.Traits[Name].Add(engine.ToString());
    }
}

using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations;
using Wrapper.Migrations.State;

namespace Wrapper.UnitTests.LifeCycle;

/// <summary>Tests the order in which the proof checks, validates, migrates and waits. The results of the checks are prepared.</summary>
public sealed class ProofLoopTests : IDisposable
{
    private static readonly SchemaCheckResult UpToDate = SchemaCheckResult.Satisfied;
    private static readonly SchemaCheckResult LeftToAnotherProcess = new(["002_add_email.sql"]);
    private static readonly SchemaCheckResult Pending = LeftToAnotherProcess with { HasPendingWork = true };
    private static readonly SchemaCheckResult PendingOnReplica = Pending with { IsFromReplica = true };

    private readonly TestProject project = new();
    private readonly List<string> calls = [];

    public ProofLoopTests()
    {
        project.WriteMigration("001_create_users.sql", "CREATE TABLE users (id integer);");
    }

    [Fact]
    public void With_nothing_pending_the_first_read_is_the_proof()
    {
        SchemaProof.Obtain([Database("app", UpToDate)]);

        Assert.Equal(["check app"], calls);
    }

    [Fact]
    public void Work_is_followed_by_a_fresh_read_and_the_proof_holds_that_read()
    {
        var readAfterWork = new SchemaCheckResult([]);

        var proof = SchemaProof.Obtain([Database("app", Pending, readAfterWork)]);

        Assert.Equal(["check app", "migrate app", "check app"], calls);
        Assert.Same(readAfterWork, Assert.Single(proof.Requirements).Result);
    }

    [Fact]
    public void Work_that_the_next_read_does_not_show_is_an_error_and_is_not_repeated()
    {
        // A third read would succeed, so only a loop that stops at the second read passes this test.
        var error = ObtainFailure(Database("app", Pending, Pending, UpToDate));

        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        Assert.Contains("still shows 002_add_email.sql as to be done", error.Message, StringComparison.Ordinal);
        Assert.Equal(["check app", "migrate app", "check app"], calls);
    }

    [Fact]
    public void A_replica_that_lags_is_waited_for_and_the_work_is_not_repeated()
    {
        SchemaProof.Obtain([Database("app", PendingOnReplica, PendingOnReplica, PendingOnReplica, UpToDate)]);

        Assert.Equal(["check app", "migrate app", "check app", "check app", "check app"], calls);
    }

    [Fact]
    public void A_replica_that_never_catches_up_ends_the_start_with_a_timeout_that_names_it()
    {
        var error = ObtainFailure(DatabaseWithShortTimeout("app", PendingOnReplica));

        Assert.Equal(ExitCode.TimedOut, error.Code);
        Assert.Contains("Check that the replica is running", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_waiting_role_reads_until_nothing_is_missing_and_never_migrates()
    {
        SchemaProof.Obtain([Database("app", LeftToAnotherProcess, LeftToAnotherProcess, UpToDate)]);

        Assert.Equal(["check app", "check app", "check app"], calls);
    }

    [Fact]
    public void A_failure_that_appears_during_the_wait_ends_it_even_if_the_clock_of_the_migrator_is_behind()
    {
        var failed = AfterFailure(age: TimeSpan.FromHours(1));

        var error = ObtainFailure(Database("app", LeftToAnotherProcess, failed, UpToDate));

        Assert.Equal(ExitCode.Failed, error.Code);
        Assert.StartsWith("The migration 002_add_email.sql failed in web on host-1:", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(3600)]
    public void A_failure_from_before_the_wait_leaves_the_migrator_time_to_try_again(int ageInSeconds)
    {
        var failed = AfterFailure(TimeSpan.FromSeconds(ageInSeconds));

        SchemaProof.Obtain([Database("app", failed, failed, UpToDate)]);

        Assert.Equal(["check app", "check app", "check app"], calls);
    }

    [Fact]
    public void An_old_failure_is_reported_in_place_of_the_timeout()
    {
        var error = ObtainFailure(DatabaseWithShortTimeout("app", AfterFailure(age: TimeSpan.FromHours(1))));

        Assert.Equal(ExitCode.Failed, error.Code);
    }

    [Fact]
    public void Several_databases_with_nothing_pending_are_each_read_once()
    {
        SchemaProof.Obtain([Database("users", UpToDate), Database("orders", UpToDate)]);

        Assert.Equal(["check users", "check orders"], calls);
    }

    [Fact]
    public void All_databases_are_validated_before_any_is_changed()
    {
        SchemaProof.Obtain([Database("users", Pending, Pending, UpToDate), Database("orders", Pending, Pending, UpToDate)]);

        var callsExceptChecks = calls.Where(call => !call.StartsWith("check", StringComparison.Ordinal));
        Assert.Equal(["validate users", "validate orders", "migrate users", "migrate orders"], callsExceptChecks);
    }

    [Fact]
    public void A_refusal_in_the_last_database_leaves_the_first_unchanged()
    {
        var orders = Database("orders", Pending, Pending, UpToDate);
        orders.IsWorkRefused = true;

        var error = ObtainFailure(Database("users", Pending, Pending, UpToDate), orders);

        Assert.Equal("The work in orders is refused.", error.Message);
        Assert.DoesNotContain("migrate users", calls);
    }

    [Fact]
    public void All_databases_are_read_again_after_the_last_write()
    {
        SchemaProof.Obtain([
            Database("users", Pending, Pending, UpToDate),
            Database("orders", Pending, Pending, UpToDate),
            Database("reports", UpToDate),
        ]);

        var callsFromLastWrite = calls.SkipWhile(call => call != "migrate orders");
        Assert.Equal(["migrate orders", "check orders", "check users", "check reports"], callsFromLastWrite);
    }

    [Fact]
    public void Work_that_is_undone_while_another_database_is_migrated_is_an_error_and_is_not_repeated()
    {
        var users = Database("users", Pending, Pending, UpToDate, Pending, Pending, UpToDate);

        var error = ObtainFailure(users, Database("orders", Pending, Pending, UpToDate));

        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        Assert.Single(calls, "migrate users");
    }

    public void Dispose() => project.Dispose();

    private static WrapperException ObtainFailure(params SchemaRequirement[] requirements) =>
        Assert.Throws<WrapperException>(() => SchemaProof.Obtain(requirements));

    /// <summary>Gives the result that a waiting role reads after the service <c>web</c> has failed at the missing migration.</summary>
    private static SchemaCheckResult AfterFailure(TimeSpan age)
    {
        var failure = new JournalEntry(JournalAction.Migrate, "2", "002_add_email.sql")
        {
            Outcome = JournalOutcome.Failed,
            Error = "no such table",
            ServiceName = "web",
            Host = "host-1",
            StartedAt = DateTimeOffset.UtcNow - age,
        };
        return LeftToAnotherProcess with { Failure = failure };
    }

    private ScriptedRequirement Database(string name, params SchemaCheckResult[] results) =>
        new(name, calls, project.CreateLock(), TestProject.GenerousTimeout, results);

    private ScriptedRequirement DatabaseWithShortTimeout(string name, params SchemaCheckResult[] results) =>
        new(name, calls, project.CreateLock(), TestProject.ShortTimeout, results);
}

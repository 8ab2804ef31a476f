using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations;

namespace Wrapper.UnitTests.LifeCycle;

/// <summary>Tests the proof with real migration files and a real SQLite database.</summary>
public sealed class FolderRequirementTests : IDisposable
{
    private const string BrokenSql = "ALTER TABLE customers ADD COLUMN email text;";
    private const string CorrectSql = "ALTER TABLE users ADD COLUMN email text;";

    private readonly TestProject project = new();

    /// <summary>Each test begins with one applied migration, and with nothing pending.</summary>
    public FolderRequirementTests()
    {
        project.WriteMigration("001_create_users.sql", "CREATE TABLE users (id integer);");
        project.Migrate();
    }

    [Fact]
    public void With_nothing_pending_a_migrator_starts_while_another_process_holds_the_lock()
    {
        using var lockOfAnotherProcess = project.CreateLock().Acquire();

        var proof = project.Migrate();

        Assert.False(Assert.Single(proof.Requirements).Requirement.HasMigrated);
    }

    [Fact]
    public void With_a_pending_migration_a_migrator_needs_the_lock()
    {
        project.WriteMigration("002_add_email.sql", CorrectSql);
        using var lockOfAnotherProcess = project.CreateLock().Acquire();

        var error = Assert.Throws<WrapperException>(project.Migrate);

        Assert.Equal(ExitCode.TimedOut, error.Code);
        Assert.Contains("waiting for the migration lock", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_proof_shows_the_database_as_it_is_after_the_migrations()
    {
        project.WriteMigration("002_add_email.sql", CorrectSql);

        var proof = project.Migrate();

        var status = Assert.Single(proof.Requirements).Result.Status!;
        Assert.Equal(2, status.History.Applied.Count);
        Assert.Empty(status.PendingMigrations);
    }

    [Fact]
    public void A_migration_whose_history_row_disappears_runs_only_once_and_ends_the_start()
    {
        project.WriteMigration(
            "002_add_admin.sql",
            """
            INSERT INTO users VALUES (1);
            CREATE TRIGGER IF NOT EXISTS forget AFTER INSERT ON schema_migrations
            BEGIN
                DELETE FROM schema_migrations WHERE version = NEW.version;
            END;
            """
        );

        var error = Assert.Throws<WrapperException>(project.Migrate);

        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        Assert.Contains("still shows 002_add_admin.sql as to be done", error.Message, StringComparison.Ordinal);
        Assert.Equal(1, project.CountRows("users"));
    }

    [Fact]
    public void A_waiting_role_starts_when_another_process_has_migrated()
    {
        project.WriteMigration("002_add_email.sql", CorrectSql);
        var worker = project.CreateWaitingRole(TestProject.GenerousTimeout, whenWaitBegins: () => project.Migrate());

        var proof = SchemaProof.Obtain([worker]);

        Assert.Empty(Assert.Single(proof.Requirements).Result.Status!.PendingMigrations);
        Assert.False(worker.HasMigrated);
    }

    [Fact]
    public void A_waiting_role_ends_with_the_failure_that_another_process_has_recorded()
    {
        project.WriteMigration("002_add_email.sql", BrokenSql);
        var worker = project.CreateWaitingRole(TestProject.GenerousTimeout, whenWaitBegins: MigrateAndFail);

        var error = Assert.Throws<WrapperException>(() => SchemaProof.Obtain([worker]));

        Assert.Equal(ExitCode.Failed, error.Code);
        Assert.StartsWith("The migration 002_add_email.sql failed in the migrator on ", error.Message, StringComparison.Ordinal);
        Assert.Contains("no such table: customers", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_waiting_role_ends_at_its_timeout_if_no_process_migrates()
    {
        project.WriteMigration("002_add_email.sql", CorrectSql);
        var worker = project.CreateWaitingRole(TestProject.ShortTimeout);

        var error = Assert.Throws<WrapperException>(() => SchemaProof.Obtain([worker]));

        Assert.Equal(ExitCode.TimedOut, error.Code);
        Assert.Contains("waiting for 002_add_email.sql.", error.Message, StringComparison.Ordinal);
        Assert.Contains("Check that the service 'web' is running", error.Message, StringComparison.Ordinal);
        Assert.Equal(1, project.CountRows("schema_migrations"));
    }

    [Fact]
    public void A_waiting_role_ignores_the_failure_of_a_file_that_has_since_been_corrected()
    {
        project.WriteMigration("002_add_email.sql", BrokenSql);
        MigrateAndFail();
        project.WriteMigration("002_add_email.sql", CorrectSql);
        var worker = project.CreateWaitingRole(TestProject.ShortTimeout);

        var error = Assert.Throws<WrapperException>(() => SchemaProof.Obtain([worker]));

        // At its timeout, a waiting role reports any failure that counts. So a plain timeout shows that the failure did not count.
        Assert.Equal(ExitCode.TimedOut, error.Code);
    }

    public void Dispose() => project.Dispose();

    private void MigrateAndFail()
    {
        var error = Assert.ThrowsAny<WrapperException>(project.Migrate);
        Assert.Equal(ExitCode.Failed, error.Code);
    }
}

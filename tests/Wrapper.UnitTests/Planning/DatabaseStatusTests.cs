using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks what dbwrap concludes from a folder, a history and a journal.</summary>
public class DatabaseStatusTests
{
    [Fact]
    public void A_file_without_a_row_in_the_history_is_pending()
    {
        var status = new Scenario(File(1), File(2), File(3)) { Applied = Rows(1) }.GetStatus();

        Assert.Equal(["2", "3"], Versions(status.PendingMigrations));
        Assert.False(status.IsUpToDate);
        Assert.False(status.HasNothingApplied);
    }

    [Fact]
    public void A_database_with_a_row_for_every_file_is_up_to_date()
    {
        var status = new Scenario(File(1), File(2)) { Applied = Rows(1, 2) }.GetStatus();

        Assert.True(status.IsUpToDate);
        Assert.Empty(status.EditedMigrations);
    }

    [Fact]
    public void An_applied_file_with_another_checksum_is_edited_and_not_pending()
    {
        var status = new Scenario(File(1), AfterEdit(File(2))) { Applied = Rows(1, 2) }.GetStatus();

        Assert.Equal(["2"], Versions(status.EditedMigrations));
        Assert.Empty(status.PendingMigrations);
    }

    [Fact]
    public void Rows_without_a_file_are_unknown_and_are_sorted_as_numbers()
    {
        var status = new Scenario(File(1)) { Applied = Rows(10, 1, 9) }.GetStatus();

        Assert.Equal(["9", "10"], status.AppliedWithoutFile.Select(row => row.Version));
        Assert.True(status.IsUpToDate);
    }

    [Fact]
    public void A_repeatable_migration_is_pending_again_when_its_file_changes()
    {
        var views = Repeatable("views");
        var functions = Repeatable("functions");

        var status = new Scenario(functions, AfterEdit(views)) { Applied = [RowOf(functions), RowOf(views)] }.GetStatus();

        Assert.Equal(["views"], Versions(status.PendingMigrations));
        Assert.Empty(status.EditedMigrations);
    }

    [Fact]
    public void A_pending_background_migration_does_not_delay_the_application()
    {
        var status = new Scenario(File(1), BackgroundFile(2)) { Applied = Rows(1) }.GetStatus();

        Assert.Equal(["2"], Versions(status.PendingMigrations));
        Assert.True(status.IsUpToDate);
    }

    [Fact]
    public void A_history_that_cannot_be_read_never_counts_as_empty()
    {
        var denial = new WrapperException(ExitCode.Unavailable, "permission denied");
        var scenario = new Scenario(File(1)) { HistoryError = denial };

        Assert.Same(denial, Assert.Throws<WrapperException>(scenario.GetStatus));
    }

    [Fact]
    public void A_journal_that_cannot_be_read_does_not_hide_the_history()
    {
        var denial = new WrapperException(ExitCode.Unavailable, "permission denied");

        var status = new Scenario(File(1), File(2)) { Applied = Rows(1), JournalError = denial }.GetStatus();

        Assert.Equal(["2"], Versions(status.PendingMigrations));
    }

    [Fact]
    public void A_half_run_migration_is_still_pending()
    {
        var status = new Scenario(File(1), File(2)) { Applied = Rows(1), Journal = [StoppedHalfWay(2)] }.GetStatus();

        Assert.True(status.HasHalfRunMigration);
        Assert.Equal(["2"], Versions(status.PendingMigrations));
    }

    [Fact]
    public void A_migration_that_is_half_reverted_keeps_the_application_from_starting()
    {
        var halfReverted = StoppedHalfWay(1) with { Direction = Direction.Down };

        var status = new Scenario(File(1)) { Applied = Rows(1), Journal = [halfReverted] }.GetStatus();

        Assert.Empty(status.PendingMigrations);
        Assert.False(status.IsUpToDate);
    }

    [Fact]
    public void A_half_run_migration_of_a_newer_release_does_not_stop_the_older_release()
    {
        var status = new Scenario(File(1)) { Applied = Rows(1), Journal = [StoppedHalfWay(2)] }.GetStatus();

        Assert.Single(status.HalfRunEntries);
        Assert.True(status.IsUpToDate);
    }

    [Fact]
    public void A_migration_is_no_longer_half_run_once_another_tool_has_finished_it()
    {
        var status = new Scenario(File(1)) { Applied = Rows(1), Journal = [StoppedHalfWay(1)] }.GetStatus();

        Assert.Empty(status.HalfRunEntries);
    }

    [Fact]
    public void The_row_of_an_earlier_run_does_not_finish_a_half_run_repeatable_migration()
    {
        var views = Repeatable("views");
        var attempt = StoppedHalfWay(1) with { Version = views.Version };

        var status = new Scenario(views) { Applied = [RowOf(views)], Journal = [attempt] }.GetStatus();

        Assert.True(status.HasHalfRunMigration);
    }

    [Theory]
    [InlineData("1", false)]
    [InlineData("", false)]
    [InlineData("2", true)]
    public void The_application_waits_for_the_steps_after_a_migration_unless_its_release_lacks_the_migration(string version, bool mayStart)
    {
        var marker = new JournalEntry(JournalAction.PendingSteps, version, JournalAction.PendingStepsEntryName)
        {
            Outcome = JournalOutcome.Running,
        };

        var status = new Scenario(File(1)) { Applied = Rows(1, 2), Journal = [marker] }.GetStatus();

        Assert.Equal(mayStart, status.IsUpToDate);
    }

    [Fact]
    public void The_journal_supplies_the_checksums_that_the_history_does_not_store()
    {
        var scenario = new Scenario(File(1), AfterEdit(File(2)), File(3))
        {
            FormatName = "goose",
            Applied = BareRows(1, 2, 3),
            Journal = [Succeeded(1), Succeeded(2)],
        };

        var status = scenario.GetStatus();

        Assert.Equal(["2"], Versions(status.EditedMigrations));
        Assert.Equal(["3"], Versions(status.AppliedWithoutChecksum));
    }

    [Theory]
    [InlineData("2026-01-01 12:00:00", true)]
    [InlineData("2026-01-01 13:00:00+01:00", true)]
    [InlineData("2026-02-01 12:00:00", false)]
    public void A_changed_file_is_an_edit_unless_the_other_tool_has_applied_it_again(string timeInHistory, bool isEdit)
    {
        var scenario = new Scenario(AfterEdit(File(1)))
        {
            FormatName = "goose",
            Applied = [new AppliedMigration("1") { AppliedAt = timeInHistory }],
            Journal = [Succeeded(1) with { Detail = "2026-01-01 12:00:00" }],
        };

        Assert.Equal(isEdit, scenario.GetStatus().EditedMigrations.Count == 1);
    }

    [Fact]
    public void A_failure_is_forgotten_when_an_operator_resolves_the_migration()
    {
        var resolved = Succeeded(2) with { Action = JournalAction.Resolve, Direction = Direction.Down };

        var status = new Scenario(File(1), File(2)) { Journal = [Failed(1), Failed(2), resolved] }.GetStatus();

        Assert.Equal("syntax error", status.FindLastFailure("1")?.Error);
        Assert.Null(status.FindLastFailure("2"));
    }

    [Fact]
    public void Every_migration_is_listed_with_its_state()
    {
        var scenario = new Scenario(File(1), AfterEdit(File(2)), BackgroundFile(3), File(4), File(5), File(6))
        {
            Applied = Rows(1, 2, 7),
            Journal = [StoppedHalfWay(4), Failed(5), StoppedHalfWay(8)],
        };

        var lines = MigrationStatus.ListAll(scenario.GetStatus()).Select(line => $"{line.Version} {line.Label}");

        Assert.Equal(["1 applied", "2 changed", "3 background", "4 half-run", "5 failed", "6 pending", "7 unknown", "8 half-run"], lines);
    }
}

using System.Globalization;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks each reason for which a folder is refused on a database, and the similar cases that must not be refused.</summary>
public class HistoryValidatorTests
{
    private static readonly JournalEntry BreakingVersion2 = Succeeded(2) with { IsBreaking = true };
    private static readonly WrapperException Denial = new(ExitCode.Unavailable, "This login may not read the journal.");

    [Fact]
    public void An_edited_file_is_refused_with_the_command_that_accepts_the_edit()
    {
        var message = RefusalOf(new Scenario(AfterEdit(File(1))) { Applied = Rows(1) }.PlanUp);

        Assert.Contains("db/1_step.sql has changed since it was applied", message);
        Assert.Contains("`dbwrap resolve 1 --as applied`", message);
    }

    [Fact]
    public void A_new_file_that_reuses_a_version_is_refused_without_the_advice_that_would_skip_it()
    {
        var message = RefusalOf(new Scenario(File(1, "orders")) { Applied = [RowOf(File(1, "users"))] }.PlanUp);

        Assert.Contains("Version 1 was applied from 1_users.sql, and db/1_orders.sql has another name", message);
        Assert.DoesNotContain("dbwrap resolve", message);
    }

    [Fact]
    public void Of_several_problems_the_first_is_shown_and_the_others_are_counted()
    {
        var scenario = new Scenario(AfterEdit(File(1)), AfterEdit(File(2)), AfterEdit(File(3))) { Applied = Rows(1, 2, 3) };

        var message = RefusalOf(scenario.PlanUp);

        Assert.StartsWith("db/1_step.sql has changed", message);
        Assert.EndsWith("`dbwrap verify` lists 2 more.", message);
    }

    [Fact]
    public void An_older_release_may_start_after_an_ordinary_migration_of_a_newer_release()
    {
        Assert.Empty(new Scenario(File(1)) { Applied = Rows(1, 2), Journal = [Succeeded(2)] }.PlanUp());
    }

    [Fact]
    public void An_older_release_is_refused_after_a_breaking_migration()
    {
        var message = RefusalOf(new Scenario(File(1)) { Applied = Rows(1, 2), Journal = [BreakingVersion2] }.PlanUp);

        Assert.Contains("The database has the breaking migration 2_step.sql", message);
        Assert.Contains("`dbwrap down`", message);
    }

    [Fact]
    public void An_older_release_is_refused_after_a_part_of_a_breaking_migration()
    {
        var attempt = StoppedHalfWay(2) with { IsBreaking = true };

        var message = RefusalOf(new Scenario(File(1)) { Applied = Rows(1), Journal = [attempt] }.PlanUp);

        Assert.Contains("part of the breaking migration 2_step.sql", message);
        Assert.Contains("`dbwrap resolve 2 --as pending`", message);
    }

    [Fact]
    public void A_breaking_migration_still_counts_when_its_row_was_deleted_from_the_history()
    {
        var message = RefusalOf(new Scenario(File(1)) { Applied = Rows(1), Journal = [BreakingVersion2] }.PlanUp);

        Assert.Contains("undo it by hand", message);
    }

    [Fact]
    public void A_breaking_migration_no_longer_counts_after_it_was_reverted()
    {
        var reversal = BreakingVersion2 with { Direction = Direction.Down };

        Assert.Empty(new Scenario(File(1)) { Applied = Rows(1), Journal = [BreakingVersion2, reversal] }.PlanUp());
    }

    [Fact]
    public void A_breaking_migration_no_longer_counts_after_the_whole_history_was_emptied()
    {
        Assert.Equal(["1"], new Scenario(File(1)) { Journal = [BreakingVersion2] }.PlanUp());
    }

    [Fact]
    public void A_breaking_migration_is_known_to_a_release_that_has_its_file_under_another_version()
    {
        var renumberedFile = File(3) with { Checksum = File(2).Checksum };

        var status = new Scenario(File(1), renumberedFile) { Applied = Rows(1, 2), Journal = [BreakingVersion2] }.GetStatus();

        Assert.Empty(HistoryValidator.FindMismatches(status));
    }

    [Fact]
    public void A_service_without_files_knows_the_breaking_migrations_up_to_its_required_version()
    {
        var status = new Scenario { Applied = Rows(1, 2), Journal = [BreakingVersion2] }.GetStatus();

        Assert.Empty(HistoryValidator.FindMismatches(status, "002"));
        Assert.Single(HistoryValidator.FindMismatches(status, "001"));
    }

    [Fact]
    public void An_unknown_migration_may_be_breaking_if_the_journal_cannot_be_read()
    {
        var message = RefusalOf(new Scenario(File(1)) { Applied = Rows(1, 2), JournalError = Denial }.PlanUp);

        Assert.Contains("2_step.sql, which this release does not know and which may be breaking", message);
        Assert.Contains(Denial.Message, message);
    }

    [Fact]
    public void A_pending_version_below_an_applied_version_is_refused_unless_that_is_allowed()
    {
        var scenario = new Scenario(File(1), File(2), File(10)) { Applied = Rows(1, 10) };

        Assert.Contains("db/2_step.sql is out of order: it is pending, but the later version 10 is applied", RefusalOf(scenario.PlanUp));
        Assert.Equal(["2"], (scenario with { AllowsOutOfOrder = true }).PlanUp());
    }

    [Fact]
    public void A_migration_that_names_its_parents_is_never_out_of_order()
    {
        var scenario = new Scenario(File(1), WithParent(2, parent: 1), WithParent(3, parent: 1)) { Applied = Rows(1, 3) };

        Assert.Equal(["2"], scenario.PlanUp());
    }

    [Fact]
    public void An_applied_repeatable_migration_does_not_put_a_new_version_out_of_order()
    {
        var views = Repeatable("views");

        Assert.Equal(["1"], new Scenario(File(1), views) { Applied = [RowOf(views)] }.PlanUp());
    }

    [Fact]
    public void A_low_version_that_the_folder_lists_late_is_in_order_only_if_dbwrap_applied_the_higher_version()
    {
        var appliedByOtherTool = new Scenario(File(5), File(3)) { ListsVersionsOutOfOrder = true, Applied = Rows(5) };
        var appliedByDbwrap = appliedByOtherTool with { Journal = [Succeeded(5)] };

        Assert.Contains("out of order", RefusalOf(appliedByOtherTool.PlanUp));
        Assert.Equal(["3"], appliedByDbwrap.PlanUp());
    }

    [Fact]
    public void A_dirty_version_is_refused_only_if_another_tool_left_it()
    {
        var leftByOtherTool = new Scenario(File(1)) { FormatName = "golang-migrate", Dirty = ["1"] };
        var leftByDbwrap = leftByOtherTool with { Journal = [StoppedHalfWay(1)] };

        var problem = Assert.Single(HistoryValidator.FindDirtyVersions(leftByOtherTool.GetStatus()));
        Assert.Equal(ExitCode.InvalidMigrations, problem.Code);
        Assert.Contains("schema_migrations marks version 1 as dirty", problem.Message);
        Assert.Empty(HistoryValidator.FindDirtyVersions(leftByDbwrap.GetStatus()));
    }

    [Theory]
    [InlineData(Direction.Up, 0, "1_step.sql is half-run: it was begun and did not finish.")]
    [InlineData(Direction.Up, 2, "1_step.sql is half-run: it stopped after 2 statements.")]
    [InlineData(Direction.Down, 1, "1_step.sql is half-run on its way down: it stopped after 1 statement.")]
    public void The_error_about_a_half_run_migration_says_how_far_it_came(Direction direction, int statementsDone, string expectedProblem)
    {
        var entry = StoppedHalfWay(1) with { Direction = direction, StatementsDone = statementsDone };

        var error = HistoryValidator.CreateHalfRunError(entry);

        Assert.Equal(ExitCode.InvalidMigrations, error.Code);
        Assert.StartsWith(expectedProblem, error.Message);
        Assert.Contains("`dbwrap resolve 1 --as pending`", error.Message);
    }

    [Fact]
    public void Work_of_a_newer_release_brings_warnings()
    {
        var warnings = CollectWarnings(new Scenario(File(1)) { Applied = Rows(1, 2), Journal = [StoppedHalfWay(3)] });

        Assert.Collection(
            warnings,
            warning => Assert.Contains("ahead of this release: it has \"2_step.sql\"", warning),
            warning => Assert.Contains("Version \"3\", which this release does not know, is running or half-run", warning)
        );
    }

    [Fact]
    public void A_journal_that_cannot_be_read_brings_only_a_warning_while_every_row_has_its_file()
    {
        var scenario = new Scenario(File(1)) { Applied = Rows(1), JournalError = Denial };

        Assert.Empty(scenario.PlanUp());
        Assert.Contains(Denial.Message, Assert.Single(CollectWarnings(scenario)));
    }

    private static List<string> CollectWarnings(Scenario scenario)
    {
        var sink = new ListSink();
        using var log = new LoggerConfiguration().MinimumLevel.Warning().WriteTo.Sink(sink).CreateLogger();
        HistoryValidator.LogWarnings(scenario.GetStatus(), log);
        return sink.Messages;
    }

    private sealed class ListSink : ILogEventSink
    {
        public List<string> Messages { get; } = [];

        public void Emit(LogEvent logEvent) => Messages.Add(logEvent.RenderMessage(CultureInfo.InvariantCulture));
    }
}

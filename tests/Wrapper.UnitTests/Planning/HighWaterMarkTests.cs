using Wrapper.Migrations.Databases;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks the history of golang-migrate, which stores only the highest applied version. That version is called the mark.</summary>
public class HighWaterMarkTests
{
    [Fact]
    public void Without_a_journal_every_version_up_to_the_mark_is_applied()
    {
        var scenario = AtMark(2, new Scenario(File(1), File(2), File(3)));

        Assert.Equal(["3"], scenario.PlanUp());
    }

    [Fact]
    public void A_file_that_was_merged_in_below_the_mark_is_refused_and_not_skipped()
    {
        var scenario = AtMark(3, new Scenario(File(1), File(2), File(3)) { Journal = [Succeeded(1), Succeeded(3)] });

        Assert.Contains("db/2_step.sql is out of order", RefusalOf(scenario.PlanUp));
        Assert.Equal(["2"], (scenario with { AllowsOutOfOrder = true }).PlanUp());
    }

    [Fact]
    public void A_file_that_was_merged_in_before_the_first_file_is_pending()
    {
        var status = AtMark(2, new Scenario(File(1), File(2)) { Journal = [Succeeded(2)] }).GetStatus();

        Assert.Equal(["1"], Versions(status.PendingMigrations));
    }

    [Fact]
    public void A_file_in_a_gap_between_the_entries_of_a_newer_release_is_pending()
    {
        var status = AtMark(3, new Scenario(File(1), File(2)) { Journal = [Succeeded(1), Succeeded(3)] }).GetStatus();

        Assert.Equal(["2"], Versions(status.PendingMigrations));
    }

    [Fact]
    public void The_files_of_an_older_release_are_applied_if_the_journal_begins_after_them()
    {
        var status = AtMark(6, new Scenario(File(1), File(2)) { Journal = [Succeeded(5), Succeeded(6)] }).GetStatus();

        Assert.Empty(status.PendingMigrations);
    }

    [Fact]
    public void An_entry_above_the_mark_does_not_make_lower_files_pending()
    {
        var status = AtMark(2, new Scenario(File(1), File(2), File(3)) { Journal = [Succeeded(1), Succeeded(3)] }).GetStatus();

        Assert.Equal(["3"], Versions(status.PendingMigrations));
    }

    [Fact]
    public void Only_such_a_history_has_reached_a_lower_version_that_it_does_not_list()
    {
        var statusWithMark = AtMark(5, new Scenario()).GetStatus();
        var statusWithRows = new Scenario { Applied = Rows(5) }.GetStatus();

        Assert.True(statusWithMark.HasReachedVersion("4"));
        Assert.False(statusWithMark.HasReachedVersion("6"));
        Assert.False(statusWithRows.HasReachedVersion("4"));
    }

    /// <summary>Gives a scenario the history that the real format makes from a table with one row.</summary>
    private static Scenario AtMark(int mark, Scenario scenario)
    {
        var withoutHistory = scenario with { FormatName = "golang-migrate" };
        var folder = withoutHistory.GetStatus().Folder;
        var rowWithVersionAndDirtyFlag = new Row([$"{mark}", "0"]);
        var history = folder.Format.History.ParseRows([rowWithVersionAndDirtyFlag], folder);
        return withoutHistory with { Applied = history.Applied.ToArray() };
    }
}

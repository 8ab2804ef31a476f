using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks which migrations a plan reverts, and when reverting is refused.</summary>
public class DownPlanTests
{
    [Fact]
    public void The_applied_migrations_after_a_version_are_reverted_beginning_with_the_latest()
    {
        var status = new Scenario(File(1), File(2), File(3), File(4), File(5)) { Applied = Rows(1, 2, 3, 4) }.GetStatus();

        var steps = Planner.PlanDown(status, [File(2)]);

        Assert.Equal(["4", "3"], Versions(steps));
        Assert.All(steps, step => Assert.Equal(Direction.Down, step.Direction));
    }

    [Fact]
    public void Reverting_everything_leaves_the_repeatable_migrations_alone()
    {
        var views = Repeatable("views");
        var status = new Scenario(File(1), File(2), views) { Applied = [.. Rows(1, 2), RowOf(views)] }.GetStatus();

        Assert.Equal(["2", "1"], Versions(Planner.PlanDown(status, [])));
    }

    [Fact]
    public void Another_branch_is_reverted_even_if_its_version_is_lower()
    {
        var migrationToKeep = WithParent(3, parent: 1);
        var status = new Scenario(File(1), WithParent(2, parent: 1), migrationToKeep) { Applied = Rows(1, 2, 3) }.GetStatus();

        Assert.Equal(["2"], Versions(Planner.PlanDown(status, [migrationToKeep])));
    }

    [Fact]
    public void A_background_migration_that_has_changed_some_rows_is_reverted_too()
    {
        var progress = StoppedHalfWay(2) with { Action = JournalAction.Background };
        var status = new Scenario(File(1), BackgroundFile(2)) { Applied = Rows(1), Journal = [progress] }.GetStatus();

        Assert.Equal(["2"], Versions(Planner.PlanDown(status, [File(1)])));
    }

    [Fact]
    public void Nothing_is_reverted_if_one_migration_has_no_down_file()
    {
        var status = new Scenario(File(1), File(2) with { LoadDown = null }, File(3)) { Applied = Rows(1, 2, 3) }.GetStatus();

        Assert.Contains("There is no down migration for db/2_step.sql.", RefusalOf(() => Planner.PlanDown(status, [File(1)])));
    }

    [Fact]
    public void A_migration_that_the_folder_lacks_is_an_obstacle_only_if_it_would_have_to_be_reverted()
    {
        var status = new Scenario(File(1), File(3), File(4)) { Applied = Rows(1, 2, 3, 4) }.GetStatus();

        Assert.Equal(["4"], Versions(Planner.PlanDown(status, [File(3)])));
        Assert.Contains("2_step.sql would have to be reverted, but db lacks it.", RefusalOf(() => Planner.PlanDown(status, [File(1)])));
    }

    [Fact]
    public void An_unfinished_background_migration_that_the_folder_lacks_is_an_obstacle()
    {
        var progress = StoppedHalfWay(2) with { Action = JournalAction.Background };
        var status = new Scenario(File(1)) { Applied = Rows(1), Journal = [progress] }.GetStatus();

        Assert.Contains("2_step.sql would have to be reverted", RefusalOf(() => Planner.PlanDown(status, [])));
    }

    [Fact]
    public void Nothing_is_reverted_while_an_applied_file_is_edited()
    {
        var status = new Scenario(AfterEdit(File(1)), File(2)) { Applied = Rows(1, 2) }.GetStatus();

        Assert.Contains("has changed since it was applied", RefusalOf(() => Planner.PlanDown(status, [File(1)])));
    }
}

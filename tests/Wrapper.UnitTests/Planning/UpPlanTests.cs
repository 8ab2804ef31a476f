using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks which migrations a plan applies, and in which order.</summary>
public class UpPlanTests
{
    /// <summary>A script that replaces the versions 1 and 2.</summary>
    private static readonly SquashedBaseline BaselineUpTo2 = new(File(2, "squash"), [File(1), File(2)]);

    private static readonly Scenario SquashedFolder = new(File(1), File(2), File(3)) { Baseline = BaselineUpTo2 };

    [Fact]
    public void The_pending_migrations_are_applied_in_the_order_of_the_folder()
    {
        var status = new Scenario(File(1), File(2), File(3), Repeatable("views")) { Applied = Rows(1) }.GetStatus();

        var steps = Planner.PlanUp(status);

        Assert.Equal(["2", "3", "views"], Versions(steps));
        Assert.All(steps, step => Assert.Equal(Direction.Up, step.Direction));
    }

    [Fact]
    public void A_parent_runs_before_its_child_even_if_the_parent_has_the_higher_version()
    {
        Assert.Equal(["1", "3", "2"], new Scenario(File(1), WithParent(2, parent: 3), WithParent(3, parent: 1)).PlanUp());
    }

    [Fact]
    public void A_plan_with_a_goal_applies_only_the_goal_and_its_ancestors()
    {
        var goal = WithParent(3, parent: 1);
        var status = new Scenario(File(1), WithParent(2, parent: 1), goal, File(4)).GetStatus();

        Assert.Equal(["1", "3"], Versions(Planner.PlanUp(status, [goal])));
    }

    [Fact]
    public void A_file_that_is_out_of_order_is_not_refused_while_there_is_nothing_to_apply()
    {
        var status = new Scenario(File(1), File(2), File(3)) { Applied = Rows(1, 3) }.GetStatus();

        Assert.Empty(Planner.PlanUp(status, [File(1)]));
    }

    [Fact]
    public void An_empty_database_runs_the_squashed_baseline_in_place_of_the_files_that_it_covers()
    {
        var steps = Planner.PlanUp(SquashedFolder.GetStatus());

        Assert.Equal(["2_squash.sql", "3_step.sql"], Names(steps));
        Assert.Same(BaselineUpTo2, steps[0].SquashedBaseline);
    }

    [Fact]
    public void A_database_that_has_begun_with_the_original_files_goes_on_with_them()
    {
        var withOneApplied = SquashedFolder with { Applied = Rows(1) };
        var withOneHalfRun = SquashedFolder with { Journal = [StoppedHalfWay(1)] };

        Assert.Equal(["2_step.sql", "3_step.sql"], Names(Planner.PlanUp(withOneApplied.GetStatus())));
        Assert.Equal(["1_step.sql", "2_step.sql", "3_step.sql"], Names(Planner.PlanUp(withOneHalfRun.GetStatus())));
    }

    [Fact]
    public void A_half_run_squashed_baseline_is_continued()
    {
        var scenario = SquashedFolder with { Journal = [StoppedHalfWay(2) with { Name = "2_squash.sql" }] };

        Assert.Equal(["2_squash.sql", "3_step.sql"], Names(Planner.PlanUp(scenario.GetStatus())));
    }

    [Fact]
    public void A_squashed_baseline_is_not_used_if_it_would_lead_past_the_goal()
    {
        Assert.Equal(["1_step.sql"], Names(Planner.PlanUp(SquashedFolder.GetStatus(), [File(1)])));
    }

    [Fact]
    public void A_background_migration_is_left_out_of_the_plan()
    {
        Assert.Equal(["1", "3"], new Scenario(File(1), BackgroundFile(2), File(3)).PlanUp());
    }

    [Fact]
    public void A_stopping_point_first_finishes_its_background_migration_and_the_unfinished_ones_before_that()
    {
        Migration[] backgroundFiles = [BackgroundFile(1), BackgroundFile(2), BackgroundFile(3)];
        var scenario = new Scenario([.. backgroundFiles, File(4), BackgroundFile(5), StoppingPoint(6, requires: 3)])
        {
            Applied = Rows(1),
        };

        Assert.Equal(["4", "2", "3", "6"], scenario.PlanUp());
    }

    [Fact]
    public void A_finished_background_migration_runs_once_more_before_its_first_stopping_point_only()
    {
        var scenario = new Scenario(BackgroundFile(1), StoppingPoint(2, requires: 1), StoppingPoint(3, requires: 1));

        Assert.Equal(["1", "2", "3"], (scenario with { Applied = Rows(1) }).PlanUp());
        Assert.Equal(["3"], (scenario with { Applied = Rows(1, 2) }).PlanUp());
    }

    [Fact]
    public void A_background_migration_does_not_run_after_a_baseline_that_covers_its_stopping_point()
    {
        Migration[] squashedFiles = [BackgroundFile(1), StoppingPoint(2, requires: 1)];
        var scenario = new Scenario([.. squashedFiles, StoppingPoint(3, requires: 1)])
        {
            Baseline = new SquashedBaseline(File(2, "squash"), squashedFiles),
        };

        Assert.Equal(["2_squash.sql", "3_step.sql"], Names(Planner.PlanUp(scenario.GetStatus())));
    }

    [Fact]
    public void A_background_migration_that_can_never_run_is_refused_with_the_deploy()
    {
        var scenario = new Scenario(BackgroundFile(1, "-- dbwrap: background\nUPDATE users SET email = login;\n"));

        Assert.Contains("has no `-- dbwrap: batch` line", RefusalOf(scenario.PlanUp));
    }

    [Fact]
    public void An_every_start_repeatable_is_planned_until_the_history_shows_a_newer_run()
    {
        var clock = Repeatable("clock") with { RunsOnEveryStart = true };
        var folder = new Scenario(File(1), clock, Repeatable("views"));
        var beforeRun = folder with { Applied = [RowOf(clock) with { AppliedAt = "yesterday" }] };
        var afterRun = folder with { Applied = [RowOf(clock) with { AppliedAt = "today" }] };
        var planner = new EveryStartRepeatables();

        Assert.Equal(["1", "views"], beforeRun.PlanUp());
        Assert.Equal(["1", "clock", "views"], Versions(planner.PlanUp(beforeRun.GetStatus())));
        Assert.Equal(["1", "clock", "views"], Versions(planner.PlanUp(beforeRun.GetStatus())));
        Assert.Equal(["1", "views"], Versions(planner.PlanUp(afterRun.GetStatus())));
    }

    private static IEnumerable<string> Names(IEnumerable<PlannedMigration> steps) => steps.Select(step => step.Migration.Name);
}

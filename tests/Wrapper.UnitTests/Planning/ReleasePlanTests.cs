using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Releases;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks the plans whose goal is a release, and how a database's position among the releases is described.</summary>
public class ReleasePlanTests
{
    private static readonly Release FirstRelease = CreateRelease("1.0", number: 1, "1", "2");
    private static readonly Release SecondRelease = CreateRelease("2.0", number: 2, "1", "2", "3", "4");
    private static readonly Scenario Folder = new(File(1), File(2), File(3), File(4), File(5));

    [Fact]
    public void An_upgrade_stops_at_its_release()
    {
        var status = (Folder with { Applied = Rows(1) }).GetStatus();

        Assert.Equal(["2", "3", "4"], Versions(ReleasePlanner.PlanUp(status, SecondRelease)));
    }

    [Fact]
    public void An_upgrade_leaves_out_a_lower_version_that_was_merged_in_after_the_release()
    {
        var release = CreateRelease("1.0", number: 1, "1", "3");

        Assert.Equal(["1", "3"], Versions(ReleasePlanner.PlanUp(Folder.GetStatus(), release)));
    }

    [Fact]
    public void An_upgrade_does_not_use_a_squashed_baseline_that_has_more_than_the_release()
    {
        var scenario = Folder with { Baseline = new SquashedBaseline(File(3, "squash"), [File(1), File(2), File(3)]) };
        var release = CreateRelease("1.0", number: 1, "1", "3");

        var steps = ReleasePlanner.PlanUp(scenario.GetStatus(), release);

        Assert.Equal(["1_step.sql", "3_step.sql"], steps.Select(step => step.Migration.Name));
    }

    [Fact]
    public void Only_a_downgrade_goes_back_to_an_older_release()
    {
        var status = (Folder with { Applied = Rows(1, 2, 3) }).GetStatus();

        Assert.Contains("is past the release 1.0: it has 3_step.sql.", RefusalOf(() => ReleasePlanner.PlanUp(status, FirstRelease)));
        Assert.Equal(["3"], Versions(ReleasePlanner.PlanDown(status, FirstRelease)));
    }

    [Fact]
    public void A_release_whose_migration_was_deleted_is_refused()
    {
        var status = new Scenario(File(1)).GetStatus();

        Assert.Contains("has migrations that db lacks: 2.", RefusalOf(() => ReleasePlanner.PlanUp(status, FirstRelease)));
    }

    [Theory]
    [InlineData(0, "empty")]
    [InlineData(1, "before release 1.0")]
    [InlineData(2, "at release 1.0")]
    [InlineData(3, "between releases 1.0 and 2.0")]
    [InlineData(4, "at release 2.0")]
    [InlineData(5, "past release 2.0")]
    public void The_position_of_a_database_follows_from_its_applied_migrations(int appliedCount, string expectedPosition)
    {
        var appliedVersions = Enumerable.Range(1, appliedCount).ToArray();
        var status = (Folder with { Applied = Rows(appliedVersions) }).GetStatus();
        var catalog = new ReleaseCatalog("db", [SecondRelease, FirstRelease]);

        Assert.Equal(expectedPosition, catalog.GetPosition(status).ToString());
    }

    [Fact]
    public void A_database_is_at_a_release_before_the_background_migration_of_that_release_has_finished()
    {
        var status = new Scenario(File(1), BackgroundFile(2)) { Applied = Rows(1) }.GetStatus();

        Assert.Equal("at release 1.0", new ReleaseCatalog("db", [FirstRelease]).GetPosition(status).ToString());
    }

    private static Release CreateRelease(string name, int number, params string[] versions) =>
        new(name, number, versions.ToHashSet(), $"db/dbwrap-release-{name}.json");
}

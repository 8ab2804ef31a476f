using Wrapper.Migrations.Folders;

namespace Wrapper.UnitTests.Folders;

public class MigrationGraphTests
{
    [Fact]
    public void In_any_graph_each_migration_comes_once_and_after_its_parents()
    {
        var random = new Random(2026);
        for (var round = 0; round < 300; round++)
        {
            // Parents come from a hidden order, so a parent's version may be the higher one.
            var hidden = Enumerable.Range(1, random.Next(1, 30)).OrderBy(_ => random.Next()).ToList();
            var migrations = hidden
                .Order()
                .Select(version => Named(version, [.. hidden.TakeWhile(other => other != version).Where(_ => random.Next(4) == 0)]))
                .ToList();

            var order = new MigrationGraph(migrations).Order.Select(migration => migration.Version).ToList();

            Assert.Equal(migrations.Select(migration => migration.Version).Order(), order.Order());
            Assert.All(migrations, child =>
                Assert.All(child.Directives.Parents!, parent => Assert.True(order.IndexOf(parent) < order.IndexOf(child.Version)))
            );
        }
    }

    [Fact]
    public void A_history_as_deep_as_the_limit_does_not_overflow_the_stack()
    {
        const int count = FolderListing.MaxMigrations;
        var graph = new MigrationGraph([
            .. Enumerable.Range(1, count).Select(version => Named(version, version == count ? [] : [version + 1])),
        ]);
        Assert.Equal(($"{count}", count), (graph.Order[0].Version, graph.WithAncestors(graph.Leaves()).Count));
    }

    private static Migration Named(int version, int[] parents) =>
        new($"{version}", $"{version}.sql", "", "", () => new ExecutableBody(""))
        {
            Directives = new Directives { Parents = [.. parents.Select(parent => $"{parent}")] },
        };
}

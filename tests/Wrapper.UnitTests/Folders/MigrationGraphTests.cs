using Wrapper.Migrations;
using Wrapper.Migrations.Folders;

namespace Wrapper.UnitTests.Folders;

/// <summary>Checks how the migrations of a folder are ordered by their dependencies.</summary>
public class MigrationGraphTests
{
    [Fact]
    public void In_any_graph_each_migration_comes_once_and_after_its_parents()
    {
        var random = new Random(2026);
        for (var round = 0; round < 300; round++)
        {
            var migrations = CreateRandomMigrations(random);

            var sortedVersions = new MigrationGraph(migrations).RunOrder.Select(migration => migration.Version).ToList();

            Assert.Equal(migrations.Select(migration => migration.Version).Order(), sortedVersions.Order());
            foreach (var child in migrations)
            {
                var childPosition = sortedVersions.IndexOf(child.Version);
                Assert.All(child.Directives.Parents!, parent => Assert.True(sortedVersions.IndexOf(parent) < childPosition));
            }
        }
    }

    [Fact]
    public void A_history_as_deep_as_the_limit_does_not_overflow_the_stack()
    {
        // Each migration depends on the next higher version, so the search has to go down the whole chain at once.
        const int count = FolderListing.MaxMigrations;
        var migrations = Enumerable.Range(1, count - 1).Select(version => CreateMigration(version, parents: [version + 1])).ToList();
        migrations.Add(CreateMigration(count, parents: []));

        var graph = new MigrationGraph(migrations);

        Assert.Equal($"{count}", graph.RunOrder[0].Version);
        Assert.Equal(count, graph.GetVersionsWithAncestors(graph.FindLeaves()).Count);
    }

    [Fact]
    public void A_migration_that_names_no_parents_joins_all_branches_before_it()
    {
        var merge = CreateMigration(4, parents: null);

        var graph = new MigrationGraph([CreateMigration(1, null), CreateMigration(2, [1]), CreateMigration(3, [1]), merge]);

        Assert.Equal(["2", "3"], graph.GetParents(merge).Select(parent => parent.Version));
        Assert.Equal([merge], graph.FindLeaves());
    }

    [Fact]
    public void A_cycle_is_refused_with_the_names_of_its_members()
    {
        var message = GetRefusal(CreateMigration(1, parents: [2]), CreateMigration(2, parents: [3]), CreateMigration(3, parents: [2]));

        Assert.Contains("in a cycle: 2.sql -> 3.sql -> 2.sql.", message);
    }

    [Fact]
    public void A_parent_that_does_not_exist_is_refused()
    {
        Assert.Contains("db/1.sql names the unknown parent 7", GetRefusal(CreateMigration(1, parents: [7])));
    }

    [Fact]
    public void Two_files_with_one_version_are_refused()
    {
        var migration = CreateMigration(1, parents: null);

        Assert.Contains("both db/1.sql and db/copy.sql have it", GetRefusal(migration, migration with { Path = "db/copy.sql" }));
    }

    /// <summary>
    /// Creates migrations whose parents form no cycle. The versions are shuffled, and each takes its parents from the versions before
    /// it in the shuffled order. So a parent can have a higher version than its child.
    /// </summary>
    private static List<Migration> CreateRandomMigrations(Random random)
    {
        var shuffledVersions = Enumerable.Range(1, random.Next(1, 30)).ToArray();
        random.Shuffle(shuffledVersions);

        var migrations = new List<Migration>();
        foreach (var version in shuffledVersions.Order())
        {
            var possibleParents = shuffledVersions.TakeWhile(otherVersion => otherVersion != version);
            var parents = possibleParents.Where(_ => random.Next(4) == 0).ToArray();
            migrations.Add(CreateMigration(version, parents));
        }

        return migrations;
    }

    /// <param name="parents">The versions in the file's <c>parents</c> comment, or null for a file without that comment.</param>
    private static Migration CreateMigration(int version, int[]? parents)
    {
        var parentVersions = parents?.Select(parent => $"{parent}").ToList();
        return new Migration($"{version}", $"{version}.sql", $"db/{version}.sql", Checksum: "", () => new ExecutableBody(""))
        {
            Directives = new Directives { Parents = parentVersions },
        };
    }

    private static string GetRefusal(params Migration[] migrations) =>
        Assert.Throws<WrapperException>(() => new MigrationGraph(migrations)).Message;
}

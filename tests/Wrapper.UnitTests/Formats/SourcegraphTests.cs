using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>Checks Sourcegraph's format, in which the <c>metadata.yaml</c> of each migration names the migration's parents.</summary>
public sealed class SourcegraphTests : IDisposable
{
    private readonly TemporaryMigrationFolder folder = new();

    [Fact]
    public void One_branch_runs_after_the_other_and_a_new_migration_joins_the_branches()
    {
        // The root, -5, has two branches: 2 followed by 4, and 3.
        WriteMigration("-5_root", "parents: []\nprivileged: true");
        WriteMigration("2_left", "parent: -5");
        WriteMigration("3", "parents:\n- -5\nlater: {a: [1]}");
        WriteMigration("4_left", "parents: [2] # note");

        var migrationFolder = folder.Read("sourcegraph");
        var newFiles = migrationFolder.Format.CreateNewFiles(migrationFolder, new NewMigrationRequest("next", NewMigrationKind.Sql, DateTimeOffset.UnixEpoch));

        Assert.Equal("-5 2 4 3", folder.ReadVersions("sourcegraph"));
        Assert.True(migrationFolder.Migrations[0].Directives.IsPrivileged);
        var newMetadata = newFiles[2].Text;
        Assert.Contains("parents: [4, 3]", newMetadata, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("parents: []", "Only one migration")]
    [InlineData("parents: [7]", "unknown parent 7")]
    [InlineData("parents: [1, 2]", "cycle")]
    [InlineData("parents: [one]", "metadata.yaml:2: the parent 'one'")]
    [InlineData("parents: [1", "metadata.yaml")]
    [InlineData("parents: [1]\nprivileged: maybe", "neither true nor false")]
    public void A_broken_graph_is_refused(string metadataOfSecondMigration, string message)
    {
        WriteMigration("1_a", "parent: 0");
        WriteMigration("2_b", metadataOfSecondMigration);

        AssertRefused(() => folder.Read("sourcegraph"), message);
    }

    public void Dispose() => folder.Dispose();

    /// <param name="metadata">The text of <c>metadata.yaml</c> from its second line on.</param>
    private void WriteMigration(string subfolder, string metadata)
    {
        folder.Write($"{subfolder}/up.sql");
        folder.Write($"{subfolder}/metadata.yaml", $"name: 'a: b'\n{metadata}\n");
    }
}

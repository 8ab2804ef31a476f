namespace Wrapper.Cli.Drawing;

/// <summary>How a migration is drawn.</summary>
internal enum Mark
{
    /// <summary>No database was asked.</summary>
    Plain,
    Applied,
    Pending,
    Failed,
}

/// <param name="Parents">Positions in the list of nodes, all before this one.</param>
/// <param name="State">The word that <c>status</c> has for it. Null without a database.</param>
internal sealed record GraphNode(string Version, string Name, IReadOnlyList<int> Parents, Mark Mark = Mark.Plain, string? State = null);

/// <summary>One database's migrations, in the order in which they run.</summary>
internal sealed record GraphPicture(string Database, IReadOnlyList<GraphNode> Nodes)
{
    /// <param name="standings">Empty without a database. Those that the folder lacks come last, with no parents.</param>
    public static GraphPicture Of(string database, MigrationFolder folder, IReadOnlyList<MigrationStatus> standings)
    {
        var positions = folder.Migrations.Index().ToDictionary(pair => pair.Item.Version, pair => pair.Index);
        return new GraphPicture(
            database,
            standings.Count == 0
                ? [.. folder.Migrations.Select(migration => new GraphNode(migration.Version, migration.Name, ParentsOf(migration.Version)))]
                : [.. standings.Select(one => new GraphNode(one.Version, one.Name, ParentsOf(one.Version), MarkOf(one.State), one.Label))]
        );

        int[] ParentsOf(string version) =>
            folder.Graph.Find(version) is { } migration
                ? [.. folder.Graph.ParentsOf(migration).Select(parent => positions[parent.Version])]
                : [];
    }

    private static Mark MarkOf(MigrationState state) =>
        state switch
        {
            MigrationState.Applied or MigrationState.Unknown => Mark.Applied,
            MigrationState.Failed or MigrationState.HalfRun or MigrationState.Changed => Mark.Failed,
            _ => Mark.Pending,
        };
}

/// <summary>The colours that DOT and Mermaid share. The state is also written out, so nothing depends on them.</summary>
internal static class MarkColours
{
    public static (string Fill, string Line) Colours(this Mark mark) =>
        mark switch
        {
            Mark.Applied => ("#dcf3e4", "#1c7c46"),
            Mark.Failed => ("#fde0de", "#b3261e"),
            _ => ("#ffffff", "#5b6572"),
        };
}

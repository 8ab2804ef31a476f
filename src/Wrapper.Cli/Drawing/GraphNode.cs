namespace Wrapper.Cli.Drawing;

/// <summary>One migration in the graph that <c>dbwrap graph</c> draws.</summary>
/// <param name="ParentIndexes">
/// The migrations on which this migration depends, as indexes into <see cref="DatabaseGraph.Nodes"/>.
/// A parent always comes before its child in that list.
/// </param>
/// <param name="StateLabel">
/// The word that <c>dbwrap status</c> shows for the migration, such as "applied". Null if no database was read.
/// </param>
internal sealed record GraphNode(
    string Version,
    string Name,
    IReadOnlyList<int> ParentIndexes,
    NodeStyle Style = NodeStyle.Plain,
    string? StateLabel = null
);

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
internal sealed record GraphPicture(string Database, IReadOnlyList<GraphNode> Nodes);

/// <summary>The colours that DOT and Mermaid share. The state is also written out, so nothing depends on them.</summary>
internal static class MarkColours
{
    public static (string Fill, string Line) Colours(this Mark mark) => mark switch
    {
        Mark.Applied => ("#dcf3e4", "#1c7c46"),
        Mark.Failed => ("#fde0de", "#b3261e"),
        _ => ("#ffffff", "#5b6572"),
    };
}

namespace Wrapper.Cli.Drawing;

/// <summary>How <c>dbwrap graph</c> marks a migration. Several states of a migration share one style.</summary>
internal enum NodeStyle
{
    /// <summary>No database was read, so the state of the migration is not known.</summary>
    Plain,
    Applied,
    Pending,
    Failed,
}

/// <summary>
/// The colours of a migration's box in the Graphviz and Mermaid drawings.
/// The box also contains the state as a word, so the drawing can be read without colours.
/// </summary>
internal sealed record NodeColours(string Fill, string Border)
{
    public static NodeColours For(NodeStyle style) =>
        style switch
        {
            NodeStyle.Applied => new NodeColours(Fill: "#dcf3e4", Border: "#1c7c46"), // Green.
            NodeStyle.Failed => new NodeColours(Fill: "#fde0de", Border: "#b3261e"), // Red.
            _ => new NodeColours(Fill: "#ffffff", Border: "#5b6572"), // White and grey.
        };
}

using System.Text;

namespace Wrapper.Cli.Drawing;

/// <summary>
/// Writes the migration graph as a Mermaid flowchart, for <c>dbwrap graph --as mermaid</c>. An arrow leads from a migration to a
/// migration that depends on it. With several databases, each database gets its own frame.
/// <code>
/// flowchart TD
///   m0["1_users.sql"]
///   m1["2_orders.sql"]
///   m0 --> m1
/// </code>
/// </summary>
internal static class MermaidDrawing
{
    private const string TextColour = "#1b2027";

    /// <summary>Returns the lines of the drawing.</summary>
    public static IEnumerable<string> Draw(IReadOnlyList<DatabaseGraph> graphs)
    {
        List<string> lines = ["flowchart TD"];
        if (graphs.Count == 1)
        {
            AddNodesAndArrows(lines, graphs[0], idPrefix: "m", indent: "  ");
        }
        else
        {
            foreach (var (databaseIndex, graph) in graphs.Index())
            {
                lines.Add($"  subgraph d{databaseIndex}[\"{EscapeLabel(graph.DatabaseName)}\"]");
                AddNodesAndArrows(lines, graph, idPrefix: $"d{databaseIndex}m", indent: "    ");
                lines.Add("  end");
            }
        }

        AddClassDefinitions(lines, graphs);
        return lines;
    }

    /// <param name="idPrefix">A node's id is this prefix and the node's index. Each database needs its own prefix.</param>
    private static void AddNodesAndArrows(List<string> lines, DatabaseGraph graph, string idPrefix, string indent)
    {
        foreach (var (index, node) in graph.Nodes.Index())
        {
            lines.Add($"{indent}{idPrefix}{index}{FormatBox(node)}");
        }

        foreach (var (index, node) in graph.Nodes.Index())
        {
            foreach (var parentIndex in node.ParentIndexes)
            {
                lines.Add($"{indent}{idPrefix}{parentIndex} --> {idPrefix}{index}");
            }
        }
    }

    /// <summary>
    /// Formats a node's box. If the state is known, the box has a second line and a Mermaid style class for the colours, as in
    /// <c>["1_users.sql&lt;br&gt;applied"]:::applied</c>.
    /// </summary>
    private static string FormatBox(GraphNode node)
    {
        var name = EscapeLabel(node.Name);
        if (node.StateLabel is null)
        {
            return $"[\"{name}\"]";
        }

        return $"[\"{name}<br>{node.StateLabel}\"]:::{GetClassName(node.Style)}";
    }

    /// <summary>Defines the colours of each class that some node uses.</summary>
    private static void AddClassDefinitions(List<string> lines, IReadOnlyList<DatabaseGraph> graphs)
    {
        var allNodes = graphs.SelectMany(graph => graph.Nodes).ToList();
        NodeStyle[] stylesWithClass = [NodeStyle.Applied, NodeStyle.Pending, NodeStyle.Failed];
        foreach (var style in stylesWithClass)
        {
            if (allNodes.Exists(node => node.Style == style))
            {
                var colours = NodeColours.For(style);
                var dashes = style == NodeStyle.Pending ? ",stroke-dasharray:4 3" : "";
                lines.Add($"  classDef {GetClassName(style)} color:{TextColour},fill:{colours.Fill},stroke:{colours.Border}{dashes}");
            }
        }
    }

    private static string GetClassName(NodeStyle style) =>
        style switch
        {
            NodeStyle.Applied => "applied",
            NodeStyle.Pending => "pending",
            NodeStyle.Failed => "failed",
            _ => "plain",
        };

    /// <summary>
    /// Escapes text for a label, which Mermaid reads as both HTML and Markdown. Letters, digits and the usual punctuation of file
    /// names stay. Any other character becomes an entity with its number, such as <c>#42;</c> for <c>*</c>.
    /// </summary>
    private static string EscapeLabel(string text)
    {
        var label = new StringBuilder();
        foreach (var character in text.EnumerateRunes())
        {
            if (Rune.IsLetterOrDigit(character) || character.Value is '_' or '-' or '.')
            {
                label.Append(character.ToString());
            }
            else if (Rune.IsControl(character))
            {
                label.Append(' ');
            }
            else
            {
                label.Append('#').Append(character.Value).Append(';');
            }
        }

        return label.ToString();
    }
}

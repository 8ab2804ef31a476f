using System.Text;

namespace Wrapper.Cli.Drawing;

/// <summary>
/// Writes the migration graph in Graphviz's DOT language, for <c>dbwrap graph --as dot</c>. An arrow leads from a migration to a
/// migration that depends on it. With several databases, each database gets its own frame.
/// <code>
/// digraph migrations {
///   node [shape=box, style=rounded, fontname="sans-serif"];
///   m0 [label="1_users.sql"];
///   m1 [label="2_orders.sql"];
///   m0 -> m1;
/// }
/// </code>
/// </summary>
internal static class DotDrawing
{
    /// <summary>Returns the lines of the drawing.</summary>
    public static IEnumerable<string> Draw(IReadOnlyList<DatabaseGraph> graphs)
    {
        List<string> lines = ["digraph migrations {", "  node [shape=box, style=rounded, fontname=\"sans-serif\"];"];
        if (graphs.Count == 1)
        {
            AddNodesAndArrows(lines, graphs[0], idPrefix: "m", indent: "  ");
        }
        else
        {
            foreach (var (databaseIndex, graph) in graphs.Index())
            {
                // Graphviz draws a frame around a subgraph whose name begins with "cluster".
                lines.Add($"  subgraph cluster_{databaseIndex} {{ label=\"{EscapeLabel(graph.DatabaseName)}\";");
                AddNodesAndArrows(lines, graph, idPrefix: $"d{databaseIndex}m", indent: "    ");
                lines.Add("  }");
            }
        }

        lines.Add("}");
        return lines;
    }

    /// <param name="idPrefix">A node's id is this prefix and the node's index. Each database needs its own prefix.</param>
    private static void AddNodesAndArrows(List<string> lines, DatabaseGraph graph, string idPrefix, string indent)
    {
        foreach (var (index, node) in graph.Nodes.Index())
        {
            lines.Add($"{indent}{idPrefix}{index} [{FormatAttributes(node)}];");
        }

        foreach (var (index, node) in graph.Nodes.Index())
        {
            foreach (var parentIndex in node.ParentIndexes)
            {
                lines.Add($"{indent}{idPrefix}{parentIndex} -> {idPrefix}{index};");
            }
        }
    }

    private static string FormatAttributes(GraphNode node)
    {
        var name = EscapeLabel(node.Name);
        if (node.StateLabel is null)
        {
            return $"label=\"{name}\"";
        }

        var boxStyle = node.Style == NodeStyle.Pending ? "rounded,filled,dashed" : "rounded,filled";
        var colours = NodeColours.For(node.Style);
        return $"label=\"{name}\\n{node.StateLabel}\", style=\"{boxStyle}\", fillcolor=\"{colours.Fill}\", color=\"{colours.Border}\"";
    }

    /// <summary>Escapes text for a label in double quotes, in which Graphviz interprets backslashes and HTML entities.</summary>
    private static string EscapeLabel(string text)
    {
        var label = new StringBuilder();
        foreach (var character in text)
        {
            var replacement = character switch
            {
                '"' or '\\' => $"\\{character}",
                '&' => "&amp;",
                _ when char.IsControl(character) => " ",
                _ => character.ToString(),
            };
            label.Append(replacement);
        }

        return label.ToString();
    }
}

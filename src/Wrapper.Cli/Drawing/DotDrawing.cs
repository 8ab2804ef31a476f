namespace Wrapper.Cli.Drawing;

/// <summary>The graph for Graphviz. Arrows lead from a parent to its child.</summary>
internal static class DotDrawing
{
    public static IEnumerable<string> Of(IReadOnlyList<GraphPicture> pictures) =>
        [
            "digraph migrations {",
            "  node [shape=box, style=rounded, fontname=\"sans-serif\"];",
            .. pictures.SelectMany(
                (picture, index) =>
                    pictures.Count == 1
                        ? Lines(picture, "m", "  ")
                        :
                        [
                            $"  subgraph cluster_{index} {{ label=\"{Escape(picture.Database)}\";",
                            .. Lines(picture, $"d{index}m", "    "),
                            "  }",
                        ]
            ),
            "}",
        ];

    private static IEnumerable<string> Lines(GraphPicture picture, string prefix, string indent) =>
        [
            .. picture.Nodes.Select((node, position) => $"{indent}{prefix}{position} [{Attributes(node)}];"),
            .. picture.Nodes.SelectMany(
                (node, position) => node.Parents.Select(parent => $"{indent}{prefix}{parent} -> {prefix}{position};")
            ),
        ];

    private static string Attributes(GraphNode node)
    {
        var (fill, line) = node.Mark.Colours();
        var style = node.Mark == Mark.Pending ? "rounded,filled,dashed" : "rounded,filled";
        return node.State is null
            ? $"label=\"{Escape(node.Name)}\""
            : $"label=\"{Escape(node.Name)}\\n{node.State}\", style=\"{style}\", fillcolor=\"{fill}\", color=\"{line}\"";
    }

    /// <summary>Graphviz reads backslash escapes and HTML entities in a label.</summary>
    private static string Escape(string text) =>
        string.Concat(
            text.Select(character =>
                character switch
                {
                    '"' or '\\' => $"\\{character}",
                    '&' => "&amp;",
                    _ => char.IsControl(character) ? " " : character.ToString(),
                }
            )
        );
}

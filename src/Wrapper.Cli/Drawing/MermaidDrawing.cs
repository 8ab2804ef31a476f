using System.Text;

namespace Wrapper.Cli.Drawing;

/// <summary>The graph as a Mermaid flowchart. Arrows lead from a parent to its child.</summary>
internal static class MermaidDrawing
{
    public static IEnumerable<string> Of(IReadOnlyList<GraphPicture> pictures) =>
        [
            "flowchart TD",
            .. pictures.SelectMany(
                (picture, index) =>
                    pictures.Count == 1
                        ? Lines(picture, "m", "  ")
                        : [$"  subgraph d{index}[\"{Escape(picture.Database)}\"]", .. Lines(picture, $"d{index}m", "    "), "  end"]
            ),
            .. pictures.SelectMany(picture => picture.Nodes).Select(node => node.Mark).Except([Mark.Plain]).Order().Select(Style),
        ];

    private static IEnumerable<string> Lines(GraphPicture picture, string prefix, string indent) =>
        [
            .. picture.Nodes.Select((node, position) => $"{indent}{prefix}{position}{Box(node)}"),
            .. picture.Nodes.SelectMany(
                (node, position) => node.Parents.Select(parent => $"{indent}{prefix}{parent} --> {prefix}{position}")
            ),
        ];

    private static string Box(GraphNode node) =>
        node.State is null ? $"[\"{Escape(node.Name)}\"]" : $"[\"{Escape(node.Name)}<br>{node.State}\"]:::{ClassOf(node.Mark)}";

    private static string ClassOf(Mark mark) => mark.ToString().ToLowerInvariant();

    private static string Style(Mark mark) =>
        $"  classDef {ClassOf(mark)} color:#1b2027,fill:{mark.Colours().Fill},stroke:{mark.Colours().Line}"
        + (mark == Mark.Pending ? ",stroke-dasharray:4 3" : "");

    /// <summary>A label is read as HTML and as Markdown, so all but what a plain file name holds becomes an entity.</summary>
    private static string Escape(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune =>
                    Rune.IsLetterOrDigit(rune) || rune.Value is '_' or '-' or '.' ? rune.ToString()
                    : Rune.IsControl(rune) ? " "
                    : $"#{rune.Value};"
                )
        );
}

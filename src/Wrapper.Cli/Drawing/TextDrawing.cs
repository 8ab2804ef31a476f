using System.Text;

namespace Wrapper.Cli.Drawing;

/// <summary>
/// Draws the graph from top to bottom, one migration a row. Each migration has a lane that runs down to its last child,
/// and a row of connectors leads from its parents' lanes to the migration below it.
/// </summary>
internal sealed class TextDrawing
{
    private const int Free = -1;

    private readonly IReadOnlyList<GraphNode> nodes;
    private readonly int[] lastChild;
    private readonly List<int> lanes = [];
    private readonly List<(string Lines, GraphNode? Node)> rows = [];

    private TextDrawing(IReadOnlyList<GraphNode> nodes)
    {
        (this.nodes, lastChild) = (nodes, new int[nodes.Count]);
        for (var child = 0; child < nodes.Count; child++)
        {
            foreach (var parent in nodes[child].Parents)
            {
                lastChild[parent] = child;
            }
        }
    }

    public static IEnumerable<string> Of(IReadOnlyList<GraphPicture> pictures) =>
        pictures.SelectMany(
            (picture, index) =>
            {
                string[] title = pictures.Count == 1 ? [] : [$"{(index > 0 ? "\n" : "")}[{picture.Database}]"];
                return title.Concat(new TextDrawing(picture.Nodes).Draw());
            }
        );

    private static char Junction(bool up, bool down, bool left, bool right) =>
        (up, down, left, right) switch
        {
            (true, true, true, true) => '┼',
            (true, true, true, false) => '┤',
            (true, true, false, _) => '├',
            (true, false, true, true) => '┴',
            (true, false, true, false) => '╯',
            (true, false, false, _) => '╰',
            (false, _, true, true) => '┬',
            (false, _, true, false) => '╮',
            (false, _, false, _) => '╭',
        };

    private IEnumerable<string> Draw()
    {
        for (var position = 0; position < nodes.Count; position++)
        {
            Place(position);
        }

        var linesWidth = rows.Select(row => row.Lines.Length).DefaultIfEmpty().Max();
        var stateWidth = nodes.Select(node => node.State?.Length + 2 ?? 0).DefaultIfEmpty().Max();
        return rows.Select(row =>
            row.Node is { } node
                ? $"{row.Lines.PadRight(linesWidth)}  {(node.State ?? "").PadRight(stateWidth)}{node.Name.ReplaceLineEndings(" ")}"
                : row.Lines
        );
    }

    private void Place(int position)
    {
        var node = nodes[position];
        var sources = node.Parents.Select(parent => lanes.IndexOf(parent)).Order().ToList();
        var ending = sources.FindAll(lane => lastChild[lanes[lane]] == position);
        var column = ending is [var first, ..] ? first : FreeLane();
        if (sources.Exists(lane => lane != column))
        {
            rows.Add((Connectors(sources, ending, column), null));
        }
        else if (sources.Count == 0 && position > 0)
        {
            // A gap, so that a second root does not seem to follow what is above it.
            rows.Add((Lanes(column, ' '), null));
        }

        ending.ForEach(lane => lanes[lane] = Free);
        rows.Add(
            (
                Lanes(
                    column,
                    node.Mark switch
                    {
                        Mark.Pending => '○',
                        Mark.Failed => '✗',
                        _ => '●',
                    }
                ),
                node
            )
        );
        lanes[column] = lastChild[position] > position ? position : Free;
    }

    private int FreeLane()
    {
        if (!lanes.Contains(Free))
        {
            lanes.Add(Free);
        }

        return lanes.IndexOf(Free);
    }

    private string Lanes(int column, char mark) =>
        string.Join(
                ' ',
                lanes.Select(
                    (owner, lane) =>
                        lane == column ? mark
                        : owner == Free ? ' '
                        : '│'
                )
            )
            .TrimEnd();

    private string Connectors(List<int> sources, List<int> ending, int column)
    {
        var (left, right) = (Math.Min(sources[0], column), Math.Max(sources[^1], column));
        var row = new StringBuilder();
        for (var lane = 0; lane < lanes.Count; lane++)
        {
            var (isSource, isBridged) = (sources.Contains(lane), lane >= left && lane < right);
            row.Append(
                isSource || lane == column ? Junction(isSource, lane == column || !ending.Contains(lane), lane > left, lane < right)
                : lanes[lane] != Free ? '│'
                : isBridged ? '─'
                : ' '
            );
            row.Append(isBridged ? '─' : ' ');
        }

        return row.ToString().TrimEnd();
    }
}

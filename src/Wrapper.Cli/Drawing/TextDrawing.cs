using System.Text;

namespace Wrapper.Cli.Drawing;

/// <summary>
/// Draws the migration graph with box-drawing characters, like <c>git log --graph</c>. This is the default output of <c>dbwrap graph</c>.
/// <code>
/// ●    applied  1_root.sql
/// ├─╮
/// │ ●  applied  10_left.sql
/// ✗ │  failed   20_right.sql
/// ├─╯
/// ○    pending  30_join.sql
/// </code>
/// <para>
/// Migrations are drawn from top to bottom, one per row. If migration B depends on migration A, then A is the parent and B is the child.
/// The drawing has vertical columns, called lanes; the example has two. Each migration's symbol appears in one lane. A line runs down that
/// lane until the migration's last child has been drawn. The lane is then free again. If a migration has a parent in another lane, a
/// connector row such as <c>├─╮</c> is drawn above the migration.
/// </para>
/// </summary>
internal sealed class TextDrawing
{
    private const int FreeLane = -1;
    private const string ColumnGap = "  ";

    private readonly IReadOnlyList<GraphNode> nodes;

    /// <summary>For each node, the index of its last child, or 0 if the node has no child.</summary>
    private readonly int[] lastChildIndexes;

    /// <summary>For each lane from left to right, the index of the node whose line runs in that lane, or <see cref="FreeLane"/>.</summary>
    private readonly List<int> laneOwners = [];

    private readonly List<Row> rows = [];

    private TextDrawing(IReadOnlyList<GraphNode> nodes)
    {
        this.nodes = nodes;
        lastChildIndexes = new int[nodes.Count];
        for (var childIndex = 0; childIndex < nodes.Count; childIndex++)
        {
            foreach (var parentIndex in nodes[childIndex].ParentIndexes)
            {
                lastChildIndexes[parentIndex] = childIndex;
            }
        }
    }

    /// <summary>Returns the lines of the drawing. With several databases, each graph has a heading such as <c>[shop]</c>.</summary>
    public static IEnumerable<string> Draw(IReadOnlyList<DatabaseGraph> graphs)
    {
        var lines = new List<string>();
        foreach (var graph in graphs)
        {
            if (graphs.Count > 1)
            {
                var separator = lines.Count > 0 ? "\n" : "";
                lines.Add($"{separator}[{graph.DatabaseName}]");
            }

            lines.AddRange(new TextDrawing(graph.Nodes).DrawGraph());
        }

        return lines;
    }

    private List<string> DrawGraph()
    {
        if (nodes.Count == 0)
        {
            return [];
        }

        for (var nodeIndex = 0; nodeIndex < nodes.Count; nodeIndex++)
        {
            AddRowsForNode(nodeIndex);
        }

        var lanesWidth = rows.Max(row => row.Lanes.Length);
        var stateWidth = nodes.Max(node => FormatState(node).Length);
        return rows.ConvertAll(row => FormatRow(row, lanesWidth, stateWidth));
    }

    private void AddRowsForNode(int nodeIndex)
    {
        var node = nodes[nodeIndex];
        var parentLanes = node.ParentIndexes.Select(parentIndex => laneOwners.IndexOf(parentIndex)).ToList();
        parentLanes.Sort();

        // A parent's line ends here if this node is that parent's last child. The node reuses the leftmost of those lanes.
        var endingLanes = parentLanes.FindAll(lane => lastChildIndexes[laneOwners[lane]] == nodeIndex);
        var nodeLane = endingLanes.Count > 0 ? endingLanes[0] : FindOrAddFreeLane();

        var hasParentInOtherLane = parentLanes.Exists(lane => lane != nodeLane);
        if (hasParentInOtherLane)
        {
            rows.Add(new Row(DrawConnectors(parentLanes, endingLanes, nodeLane), Node: null));
        }
        else if (parentLanes.Count == 0 && nodeIndex > 0)
        {
            // The node has no parent. A gap keeps it from looking like a child of the node above it.
            rows.Add(new Row(DrawLanes(nodeLane, symbol: ' '), Node: null));
        }

        foreach (var lane in endingLanes)
        {
            laneOwners[lane] = FreeLane;
        }

        rows.Add(new Row(DrawLanes(nodeLane, ChooseSymbol(node.Style)), node));

        var hasChildren = lastChildIndexes[nodeIndex] > nodeIndex;
        laneOwners[nodeLane] = hasChildren ? nodeIndex : FreeLane;
    }

    private int FindOrAddFreeLane()
    {
        if (!laneOwners.Contains(FreeLane))
        {
            laneOwners.Add(FreeLane);
        }

        return laneOwners.IndexOf(FreeLane);
    }

    /// <summary>Draws a row such as <c>│ ●</c>, with a symbol in the node's lane and a vertical line in each other lane in use.</summary>
    private string DrawLanes(int nodeLane, char symbol)
    {
        var row = new StringBuilder();
        for (var lane = 0; lane < laneOwners.Count; lane++)
        {
            var background = laneOwners[lane] == FreeLane ? ' ' : '│';
            row.Append(lane == nodeLane ? symbol : background);
            row.Append(' ');
        }

        return row.ToString().TrimEnd();
    }

    /// <summary>Draws a row such as <c>├─╮</c>, in which a horizontal line joins the parents' lanes and the node's lane.</summary>
    private string DrawConnectors(List<int> parentLanes, List<int> endingLanes, int nodeLane)
    {
        var leftmostLane = Math.Min(parentLanes[0], nodeLane);
        var rightmostLane = Math.Max(parentLanes[^1], nodeLane);
        var row = new StringBuilder();
        for (var lane = 0; lane < laneOwners.Count; lane++)
        {
            // Each lane is two characters wide: the lane's own character, and a filler on its right.
            var hasLineToTheRight = lane >= leftmostLane && lane < rightmostLane;
            var filler = hasLineToTheRight ? '─' : ' ';
            var isParentLane = parentLanes.Contains(lane);
            if (isParentLane || lane == nodeLane)
            {
                var continuesDown = lane == nodeLane || !endingLanes.Contains(lane);
                row.Append(ChooseJunction(up: isParentLane, down: continuesDown, left: lane > leftmostLane, right: lane < rightmostLane));
            }
            else
            {
                // This lane is not involved. If it is in use, its vertical line interrupts the horizontal line, so the two do not look
                // joined.
                row.Append(laneOwners[lane] == FreeLane ? filler : '│');
            }

            row.Append(filler);
        }

        return row.ToString().TrimEnd();
    }

    /// <summary>Returns the character that has lines in the given directions.</summary>
    private static char ChooseJunction(bool up, bool down, bool left, bool right) =>
        (up, down, left, right) switch
        {
            (up: true, down: true, left: true, right: true) => '┼',
            (up: true, down: true, left: true, right: false) => '┤',
            (up: true, down: true, left: false, right: _) => '├',
            (up: true, down: false, left: true, right: true) => '┴',
            (up: true, down: false, left: true, right: false) => '╯',
            (up: true, down: false, left: false, right: _) => '╰',
            (up: false, down: _, left: true, right: true) => '┬',
            (up: false, down: _, left: true, right: false) => '╮',
            (up: false, down: _, left: false, right: _) => '╭',
        };

    private static char ChooseSymbol(NodeStyle style) =>
        style switch
        {
            NodeStyle.Pending => '○',
            NodeStyle.Failed => '✗',
            _ => '●',
        };

    private static string FormatRow(Row row, int lanesWidth, int stateWidth)
    {
        if (row.Node is null)
        {
            return row.Lanes;
        }

        var lanes = row.Lanes.PadRight(lanesWidth);
        var state = FormatState(row.Node).PadRight(stateWidth);
        var name = row.Node.Name.ReplaceLineEndings(" ");
        return lanes + ColumnGap + state + name;
    }

    private static string FormatState(GraphNode node) => node.StateLabel is null ? "" : node.StateLabel + ColumnGap;

    /// <param name="Lanes">The left part of the row, with its lines and its symbol.</param>
    /// <param name="Node">The migration that the row shows. Null for a connector row or a gap.</param>
    private sealed record Row(string Lanes, GraphNode? Node);
}

using CsCheck;
using Wrapper.Cli.Drawing;

namespace Wrapper.UnitTests.Drawing;

/// <summary>In these tests, a graph is written as the parents of each node: <c>[], [0], [0]</c> is a root with two children.</summary>
public class TextDrawingTests
{
    private const char NodeSymbol = '●';

    [Fact]
    public void A_line_of_migrations_needs_no_connectors() => Assert.Equal(["●  0", "●  1", "●  2"], Draw([], [0], [1]));

    [Fact]
    public void Branches_part_and_meet() =>
        Assert.Equal(
            """
            ●    0
            ├─╮
            │ ●  1
            ● │  2
            ├─╯
            ●    3
            """,
            string.Join('\n', Draw([], [0], [0], [1, 2]))
        );

    [Fact]
    public void The_edges_of_any_graph_can_be_read_back_from_its_drawing()
    {
        var numbersForOneNode = Gen.Int[0, 14].Array[0, 3];
        var numbersForGraph = numbersForOneNode.Array[1, 15];

        numbersForGraph.Sample(
            numbersByNode =>
            {
                var parentsByNode = numbersByNode.Select(ChooseParents).ToArray();
                Assert.Equal(parentsByNode, ReadParentsByNode(Draw(parentsByNode)));
            },
            seed: "0000000000aa",
            iter: 500,
            threads: 1
        );
    }

    /// <summary>Turns random numbers into the sorted indexes of nodes that come before the given node.</summary>
    private static int[] ChooseParents(int[] randomNumbers, int nodeIndex)
    {
        if (nodeIndex == 0)
        {
            return [];
        }

        var parentIndexes = randomNumbers.Select(number => number % nodeIndex);
        return [.. new SortedSet<int>(parentIndexes)];
    }

    private static string[] Draw(params int[][] parentsByNode)
    {
        var nodes = parentsByNode.Select((parents, index) => new GraphNode(Version: $"{index}", Name: $"{index}", parents)).ToList();
        return [.. TextDrawing.Draw([new DatabaseGraph("main", nodes)])];
    }

    /// <summary>Finds the parents of each node as a reader would, by following the lines upwards from the node's symbol.</summary>
    private static int[][] ReadParentsByNode(string[] rows)
    {
        var parentsByNode = new List<int[]>();
        for (var row = 0; row < rows.Length; row++)
        {
            var symbolColumn = rows[row].IndexOf(NodeSymbol, StringComparison.Ordinal);
            if (symbolColumn >= 0)
            {
                parentsByNode.Add([.. FindParents(rows, row - 1, symbolColumn).Order()]);
            }
        }

        return [.. parentsByNode];
    }

    /// <summary>Returns the nodes to which the character just above a node's symbol leads.</summary>
    private static IEnumerable<int> FindParents(string[] rows, int row, int column)
    {
        var character = GetCharacter(rows, row, column);
        if (character == ' ')
        {
            return [];
        }

        if (character is NodeSymbol or '│')
        {
            return [FollowLineUp(rows, row, column)];
        }

        // This is a connector row. Each junction with a line upwards leads to a parent.
        var allColumns = Enumerable.Range(0, rows[row].Length);
        var junctionColumns = allColumns.Where(candidate => "├┤┼┴╯╰".Contains(rows[row][candidate], StringComparison.Ordinal));
        return junctionColumns.Select(junctionColumn => FollowLineUp(rows, row - 1, junctionColumn));
    }

    /// <summary>Returns the index of the node at the upper end of a vertical line, or -1 if the line is broken.</summary>
    private static int FollowLineUp(string[] rows, int row, int column)
    {
        while ("│├┤┼".Contains(GetCharacter(rows, row, column), StringComparison.Ordinal))
        {
            row--;
        }

        if (GetCharacter(rows, row, column) != NodeSymbol)
        {
            return -1;
        }

        var rowsAbove = rows[..row];
        return rowsAbove.Count(text => text.Contains(NodeSymbol, StringComparison.Ordinal));
    }

    private static char GetCharacter(string[] rows, int row, int column) => row >= 0 && column < rows[row].Length ? rows[row][column] : ' ';
}

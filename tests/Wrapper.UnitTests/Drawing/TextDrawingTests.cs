using CsCheck;
using Wrapper.Cli.Drawing;

namespace Wrapper.UnitTests.Drawing;

public class TextDrawingTests
{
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
    public void The_edges_of_any_graph_can_be_read_back_from_its_drawing() =>
        Gen.Int[0, 14]
            .Array[0, 3]
            .Array[1, 15]
            .Sample(
                picks =>
                {
                    var parents = picks
                        .Select((some, child) => some.Where(_ => child > 0).Select(pick => pick % child).Distinct().Order().ToArray())
                        .ToArray();
                    Assert.Equal(parents, ReadBack(Draw(parents)));
                },
                seed: "0000000000aa",
                iter: 500,
                threads: 1
            );

    private static string[] Draw(params int[][] parents) =>
        [.. TextDrawing.Of([new GraphPicture("main", [.. parents.Select((some, at) => new GraphNode($"{at}", $"{at}", some))])])];

    /// <summary>Follows the lines upwards from each dot, as a reader would.</summary>
    private static int[][] ReadBack(string[] rows)
    {
        var dots = Enumerable.Range(0, rows.Length).Where(row => rows[row].Contains('●', StringComparison.Ordinal)).ToList();
        return [.. dots.Select(row => Parents(row - 1, rows[row].IndexOf('●', StringComparison.Ordinal)).Order().ToArray())];

        char At(int row, int column) => row >= 0 && column < rows[row].Length ? rows[row][column] : ' ';

        IEnumerable<int> Parents(int row, int column) =>
            At(row, column) switch
            {
                ' ' => [],
                '●' or '│' => [Owner(row, column)],
                _ => Enumerable
                    .Range(0, rows[row].Length)
                    .Where(other => "├┤┼┴╯╰".Contains(At(row, other), StringComparison.Ordinal))
                    .Select(other => Owner(row - 1, other)),
            };

        int Owner(int row, int column) =>
            At(row, column) == '●' ? dots.IndexOf(row)
            : "│├┤┼".Contains(At(row, column), StringComparison.Ordinal) ? Owner(row - 1, column)
            : -1;
    }
}

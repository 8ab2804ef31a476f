using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Schemas.Squashing;

/// <summary>All that is compared of a database that was built one way or another.</summary>
/// <param name="State">See <see cref="IDumper.ReadState"/>.</param>
public sealed record DatabaseSnapshot(SchemaDescription Schema, IReadOnlyList<SeededTable> Tables, IReadOnlyList<string> State)
{
    private const int ShownLength = 200;

    public SeededTable? Find(string table) => Tables.FirstOrDefault(candidate => candidate.Sql == table);

    /// <summary>The first thing in which another differs from this one; null if there is none. The order of rows does not count.</summary>
    public string? Difference(DatabaseSnapshot other, IComparisonRules rules)
    {
        var report = SchemaComparison.Compare(rules, Schema, other.Schema, Coverage.All);
        if (report.Differences.Concat(report.Notes).Select(difference => difference.Headline).ToList() is [_, ..] headlines)
        {
            return MessageText.List(headlines, 3);
        }

        foreach (var name in Tables.Concat(other.Tables).Select(table => table.Sql).Distinct())
        {
            if (FirstUnmatched(RowsOf(name), other.RowsOf(name)) is { } row)
            {
                return $"the rows of {name} differ, such as {row}";
            }
        }

        return FirstUnmatched(State, other.State) is { } statement ? $"only one has {statement}" : null;
    }

    private IEnumerable<string> RowsOf(string table) => Find(table)?.Rows.Select(SeededTable.Tuple) ?? [];

    private static string? FirstUnmatched(IEnumerable<string> first, IEnumerable<string> second)
    {
        var balance = new Dictionary<string, int>();
        foreach (var (texts, weight) in new[] { (first, 1), (second, -1) })
        {
            foreach (var text in texts)
            {
                balance[text] = balance.GetValueOrDefault(text) + weight;
            }
        }

        var unmatched = balance.Keys.FirstOrDefault(text => balance[text] != 0);
        return unmatched?.Length > ShownLength ? unmatched[..ShownLength] + "…" : unmatched;
    }
}

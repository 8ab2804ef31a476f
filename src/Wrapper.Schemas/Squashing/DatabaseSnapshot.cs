using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// The complete content of a temporary database after the migrations have run. <see cref="Squasher"/> compares two snapshots to
/// check that its new script produces the same database as the migrations that the script replaces.
/// </summary>
/// <param name="Tables">The rows of each table.</param>
/// <param name="StateStatements">
/// The statements that restore any state besides the schema and the rows, such as the positions of sequences.
/// </param>
internal sealed record DatabaseSnapshot(SchemaDescription Schema, IReadOnlyList<SeededTable> Tables, IReadOnlyList<string> StateStatements)
{
    private const int MaxSchemaDifferencesInMessage = 3;
    private const int MaxSqlLengthInMessage = 200;

    /// <summary>Returns the table with this name (written as in SQL), or null if the snapshot has no such table.</summary>
    public SeededTable? FindTable(string sqlName) => Tables.FirstOrDefault(table => table.SqlName == sqlName);

    /// <summary>
    /// Describes the first difference between this snapshot and another, for an error message. Returns null if the snapshots are equal.
    /// The order of rows does not matter.
    /// </summary>
    public string? DescribeDifference(DatabaseSnapshot other, IComparisonRules rules) =>
        DescribeSchemaDifference(other, rules) ?? DescribeRowDifference(other) ?? DescribeStateDifference(other);

    private string? DescribeSchemaDifference(DatabaseSnapshot other, IComparisonRules rules)
    {
        var report = SchemaComparison.Compare(rules, Schema, other.Schema, OptionalSchemaParts.All);

        // A note is a difference that the drift check tolerates. A squash has to be exact, so here the notes count too.
        var allDifferences = report.Differences.Concat(report.Notes);
        var headlines = allDifferences.Select(difference => difference.Headline).ToList();
        return headlines.Count == 0 ? null : MessageText.List(headlines, MaxSchemaDifferencesInMessage);
    }

    private string? DescribeRowDifference(DatabaseSnapshot other)
    {
        var tablesOfBoth = Tables.Concat(other.Tables);
        var tableNames = tablesOfBoth.Select(table => table.SqlName).Distinct();
        foreach (var tableName in tableNames)
        {
            var unmatchedRow = FindUnmatchedText(FormatRows(tableName), other.FormatRows(tableName));
            if (unmatchedRow is not null)
            {
                return $"the rows of {tableName} differ, such as {Shorten(unmatchedRow)}";
            }
        }

        return null;
    }

    private string? DescribeStateDifference(DatabaseSnapshot other)
    {
        var unmatchedStatement = FindUnmatchedText(StateStatements, other.StateStatements);
        return unmatchedStatement is null ? null : $"only one has {Shorten(unmatchedStatement)}";
    }

    /// <summary>Returns each row of a table as SQL, such as <c>(1, 'free')</c>. A table that does not exist has no rows.</summary>
    private IEnumerable<string> FormatRows(string tableName)
    {
        var table = FindTable(tableName);
        return table is null ? [] : table.Rows.Select(SeededTable.FormatRow);
    }

    /// <summary>Returns the first text that occurs more often in one list than in the other, or null if there is no such text.</summary>
    private static string? FindUnmatchedText(IEnumerable<string> leftTexts, IEnumerable<string> rightTexts)
    {
        // For each text, this is its count on the left minus its count on the right.
        var countDifferences = new Dictionary<string, int>();
        foreach (var text in leftTexts)
        {
            countDifferences[text] = countDifferences.GetValueOrDefault(text) + 1;
        }

        foreach (var text in rightTexts)
        {
            countDifferences[text] = countDifferences.GetValueOrDefault(text) - 1;
        }

        return countDifferences.Keys.FirstOrDefault(text => countDifferences[text] != 0);
    }

    private static string Shorten(string sql) => sql.Length > MaxSqlLengthInMessage ? sql[..MaxSqlLengthInMessage] + "…" : sql;
}

using Wrapper.Schemas.Dumps;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Inserted values that differ on every run of the migrations, such as random keys. <see cref="Squasher"/> needs to know them when it
/// replaces old migrations with one script.
/// </summary>
/// <remarks>
/// If the script contained such a value as a constant, every new database would get the same "random" key. This class finds the values
/// by comparing two runs of the same migrations. It replaces each value with an expression that generates a new one, which is usually
/// the column's default. If a column has no suitable expression, the squash is refused.
/// </remarks>
internal sealed class NondeterministicValues
{
    private readonly List<VaryingColumn> columns;

    private NondeterministicValues(List<VaryingColumn> columns)
    {
        this.columns = columns;
    }

    /// <summary>An empty set, with which every value stays a constant.</summary>
    public static NondeterministicValues None => new([]);

    /// <summary>The names of the columns that have such values, for example <c>public.plans.token</c>.</summary>
    public IReadOnlyList<string> ColumnNames => columns.ConvertAll(column => column.FullName);

    /// <summary>Finds the values that differ between two runs of the same migrations.</summary>
    /// <exception cref="WrapperException">Some of the values cannot be replaced with an expression.</exception>
    public static NondeterministicValues Find(DatabaseSnapshot firstRun, DatabaseSnapshot secondRun)
    {
        var columns = new List<VaryingColumn>();
        foreach (var firstTable in firstRun.Tables)
        {
            // If the tables differ in more than their values, the later comparison of the two runs reports that difference.
            var secondTable = secondRun.FindTable(firstTable.SqlName);
            if (secondTable is not null && HaveSameShape(firstTable, secondTable))
            {
                columns.AddRange(FindVaryingColumns(firstTable, secondTable));
            }
        }

        ThrowIfAnyColumnCannotBeRegenerated(columns);
        return new NondeterministicValues(columns);
    }

    /// <summary>
    /// Returns a copy of a snapshot in which each nondeterministic value is replaced with the expression that generates it. After this
    /// replacement, the snapshots of any two runs should be equal.
    /// </summary>
    public DatabaseSnapshot ReplaceWithExpressions(DatabaseSnapshot snapshot)
    {
        var tables = snapshot.Tables.Select(ReplaceInTable).ToList();
        return snapshot with { Tables = tables };
    }

    private static bool HaveSameShape(SeededTable firstTable, SeededTable secondTable) =>
        firstTable.Rows.Count == secondTable.Rows.Count && firstTable.Columns.SequenceEqual(secondTable.Columns);

    private static List<VaryingColumn> FindVaryingColumns(SeededTable firstTable, SeededTable secondTable)
    {
        var varyingColumns = new List<VaryingColumn>();
        for (var columnIndex = 0; columnIndex < firstTable.Columns.Count; columnIndex++)
        {
            var column = VaryingColumn.Find(firstTable, secondTable, columnIndex);
            if (column is not null)
            {
                varyingColumns.Add(column);
            }
        }

        return varyingColumns;
    }

    private static void ThrowIfAnyColumnCannotBeRegenerated(List<VaryingColumn> columns)
    {
        var linkingValues = FindValuesThatLinkRows(columns);
        var failingColumnNames = new List<string>();
        foreach (var column in columns)
        {
            var linksRows = column.VaryingValues.Any(linkingValues.Contains);
            if (column.GeneratingExpression is null || linksRows)
            {
                failingColumnNames.Add(column.FullName);
            }
        }

        if (failingColumnNames.Count > 0)
        {
            // These columns get different values on each run, and no expression can safely generate such values in the new script.
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The migrations seed other values on each run, which no default could give again: {MessageText.List(failingColumnNames)}.",
                "Squash up to a version before them. If all new databases may share one set of values, pass --freeze-values."
            );
        }
    }

    /// <summary>
    /// Returns the random values that occur more than once. Such a value links two rows, as a foreign key does. Two expressions would
    /// generate two different values and break the link. Times do not count, because unrelated rows often have the same time.
    /// </summary>
    private static HashSet<string> FindValuesThatLinkRows(List<VaryingColumn> columns)
    {
        var seenValues = new HashSet<string>();
        var linkingValues = new HashSet<string>();
        foreach (var value in columns.SelectMany(column => column.VaryingValues))
        {
            var isFirstOccurrence = seenValues.Add(value);
            if (!isFirstOccurrence && !VaryingColumn.IsTime(value))
            {
                linkingValues.Add(value);
            }
        }

        return linkingValues;
    }

    private SeededTable ReplaceInTable(SeededTable table)
    {
        var changedTable = table;
        foreach (var column in columns)
        {
            if (column.BelongsTo(table))
            {
                changedTable = changedTable.WithReplacedValues(column.Index, column.ReplaceIfVarying);
            }
        }

        return changedTable;
    }
}

using System.Globalization;

namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Counts of foreign key violations at one moment. There is one count for each pair of a child table and its parent table. A row violates a
/// foreign key if it refers to a parent row that does not exist. <see cref="ForeignKeyAudit"/> compares two of these counts.
/// </summary>
internal sealed class ViolationCounts
{
    /// <summary>The number of violating rows. A pair of tables without violations has no entry.</summary>
    private readonly Dictionary<TablePair, long> rowCounts = [];

    private ViolationCounts() { }

    /// <summary>Counts the violations that the database has now. This reads every table that has a foreign key.</summary>
    public static ViolationCounts Read(ISqlSession session)
    {
        var counts = new ViolationCounts();
        foreach (var row in SelectViolations(session))
        {
            var tables = new TablePair(Child: row.Text(0), Parent: row.Text(1));
            var rowCount = row.Number(2);
            counts.rowCounts.Add(tables, rowCount);
        }

        return counts;
    }

    /// <summary>Reads text that <see cref="ToNote"/> has written.</summary>
    public static ViolationCounts FromNote(string note)
    {
        var counts = new ViolationCounts();
        foreach (var entry in note.Split(',', StringSplitOptions.RemoveEmptyEntries))
        {
            var fields = Array.ConvertAll(entry.Split('/'), field => Uri.UnescapeDataString(field));
            var tables = new TablePair(Child: fields[0], Parent: fields[1]);
            var isNumber = long.TryParse(fields[2], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var rowCount);
            counts.rowCounts.Add(tables, isNumber ? rowCount : 0);
        }

        return counts;
    }

    /// <summary>
    /// Writes the counts as text that can be stored in the database, such as <c>orders/users/3,items/orders/1</c>. Each entry has the
    /// child table, the parent table and the number of rows. The text is empty if there are no violations.
    /// </summary>
    public string ToNote()
    {
        var entries = new List<string>();
        foreach (var (tables, rowCount) in rowCounts)
        {
            entries.Add($"{Uri.EscapeDataString(tables.Child)}/{Uri.EscapeDataString(tables.Parent)}/{rowCount}");
        }

        return string.Join(',', entries);
    }

    /// <summary>
    /// Describes the violations that the earlier count (the baseline) did not have. Each description is a phrase such as "2 rows of orders
    /// without a parent in users". The list is empty if there are no new violations.
    /// </summary>
    public List<string> DescribeIncreasesSince(ViolationCounts baseline)
    {
        // If a table was renamed, its old violations disappear under the old name and appear under the new name. So the disappeared
        // violations are counted, and a pair of tables that is not in the baseline may have that many. For example, after "orders" is
        // renamed to "purchases", the 3 old violations of orders/users appear as purchases/users, and are not new.
        var disappearedEntries = baseline.rowCounts.Where(entry => !rowCounts.ContainsKey(entry.Key));
        var disappearedRowCount = disappearedEntries.Sum(entry => entry.Value);

        var descriptions = new List<string>();
        foreach (var (tables, rowCount) in rowCounts)
        {
            var isInBaseline = baseline.rowCounts.TryGetValue(tables, out var baselineRowCount);
            var allowedRowCount = isInBaseline ? baselineRowCount : disappearedRowCount;
            if (rowCount > allowedRowCount)
            {
                var newRows = MessageText.Count(rowCount - baselineRowCount, "row");
                descriptions.Add($"{newRows} of {tables.Child} without a parent in {tables.Parent}");
            }
        }

        return descriptions;
    }

    /// <summary>Returns one row for each pair of tables with violations: the child table, the parent table and the count.</summary>
    private static IReadOnlyList<Row> SelectViolations(ISqlSession session)
    {
        try
        {
            return session.Read(BuildCountQuery("pragma_foreign_key_check"));
        }
        catch (DatabaseException error) when (MayBeUncheckableKey(error))
        {
            return SelectViolationsTableByTable(session);
        }
    }

    /// <summary>Checks each table by itself, so that one table whose key cannot be checked does not hide the other tables.</summary>
    private static List<Row> SelectViolationsTableByTable(ISqlSession session)
    {
        var violations = new List<Row>();
        var childTables = session.Read("SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE '%references%'");
        foreach (var childTable in childTables)
        {
            try
            {
                var tableName = childTable[0];
                var tableViolations = session.Read(BuildCountQuery("pragma_foreign_key_check($1)"), tableName);
                violations.AddRange(tableViolations);
            }
            catch (DatabaseException error) when (MayBeUncheckableKey(error))
            {
                // SQLite cannot check this table, so the table is left out.
            }
        }

        return violations;
    }

    /// <param name="foreignKeyCheck">A call of SQLite's function that returns one row for each violation.</param>
    private static string BuildCountQuery(string foreignKeyCheck) =>
        $"""SELECT "table" AS child, parent, count(*) AS row_count FROM {foreignKeyCheck} GROUP BY child, parent""";

    /// <summary>
    /// Whether an error might be SQLite's "foreign key mismatch". SQLite cannot check a foreign key whose parent columns are not
    /// unique. A disk error has the same <see cref="DatabaseErrorKind"/>, but must not be ignored. So the result is false if the message
    /// contains "disk".
    /// </summary>
    private static bool MayBeUncheckableKey(DatabaseException error) =>
        error.Kind == DatabaseErrorKind.InvalidStatement && !error.Message.Contains("disk", StringComparison.Ordinal);

    private sealed record TablePair(string Child, string Parent);
}

namespace Wrapper.Schemas.Dumps;

/// <summary>
/// A table with the rows that the migrations have inserted into it (its seed rows). An <see cref="IDumper"/> reads the table from a
/// temporary database, and <c>dbwrap squash</c> writes the rows into the script that replaces those migrations.
/// </summary>
/// <param name="SqlName">The table's name as it is written in SQL, with any quotes that it needs.</param>
/// <param name="Rows">The rows. Each has one value for each column, as SQL text such as <c>42</c>, <c>'free'</c> or <c>NULL</c>.</param>
public sealed record SeededTable(string SqlName, IReadOnlyList<SeededColumn> Columns, IReadOnlyList<string[]> Rows)
{
    /// <summary>The text that represents SQL's null value in <see cref="Rows"/>.</summary>
    public const string Null = "NULL";

    private const int RowsPerStatement = 500;

    /// <summary>
    /// Whether the script inserts the rows. This is false for a table that belongs to an extension, because the extension fills the
    /// table itself. Such rows are read only to verify that the script produces the same data as the migrations.
    /// </summary>
    public bool IsInsertedByScript { get; init; } = true;

    /// <summary>
    /// Whether the table already has rows when it is created, as an internal table of a full-text index does. The script deletes those rows
    /// before it inserts <see cref="Rows"/>.
    /// </summary>
    public bool NeedsClearing { get; init; }

    /// <summary>
    /// Extra SQL between the list of columns and <c>VALUES</c>, with a leading space, such as <c>OVERRIDING SYSTEM VALUE</c>.
    /// </summary>
    public string InsertOptions { get; init; } = "";

    /// <summary>Formats one row for an <c>INSERT</c> statement, such as <c>(1, 'free')</c>.</summary>
    public static string FormatRow(string[] row) => $"({string.Join(", ", row)})";

    /// <summary>Returns the statements that fill the table, such as <c>INSERT INTO plans ("id", "name") VALUES (1, 'free');</c>.</summary>
    public IEnumerable<string> ToStatements(SqlDialect dialect)
    {
        if (!IsInsertedByScript)
        {
            return [];
        }

        var statements = new List<string>();
        if (NeedsClearing)
        {
            statements.Add($"DELETE FROM {SqlName};");
        }

        if (Columns.Count == 0)
        {
            // A row without any values cannot be written as a list of values, so each such row needs its own statement.
            var insertEmptyRow = $"{dialect.InsertDefaultRow(SqlName)};";
            statements.AddRange(Enumerable.Repeat(insertEmptyRow, Rows.Count));
            return statements;
        }

        var columnList = string.Join(", ", Columns.Select(column => dialect.QuoteIdentifier(column.Name)));
        foreach (var rowsOfStatement in Rows.Chunk(RowsPerStatement))
        {
            var rowList = string.Join(",\n  ", rowsOfStatement.Select(FormatRow));
            statements.Add($"INSERT INTO {SqlName} ({columnList}){InsertOptions} VALUES\n  {rowList};");
        }

        return statements;
    }

    /// <summary>Returns the value that each row has in one column.</summary>
    public IEnumerable<string> GetColumnValues(int columnIndex) => Rows.Select(row => row[columnIndex]);

    /// <summary>Returns a copy of this table in which each value of one column is replaced with the result of a function.</summary>
    public SeededTable WithReplacedValues(int columnIndex, Func<string, string> replaceValue)
    {
        var changedRows = new List<string[]>();
        foreach (var row in Rows)
        {
            var changedRow = row.ToArray();
            changedRow[columnIndex] = replaceValue(row[columnIndex]);
            changedRows.Add(changedRow);
        }

        return this with { Rows = changedRows };
    }
}

namespace Wrapper.Schemas.Dumps;

/// <param name="Default">The expression, if it has one.</param>
/// <param name="RandomUuid">The expression that draws one, if the column is of that type.</param>
public sealed record SeededColumn(string Name, string? Default, string? RandomUuid = null);

/// <param name="Sql">Its name as a statement spells it.</param>
/// <param name="Rows">Each value as SQL.</param>
public sealed record SeededTable(string Sql, IReadOnlyList<SeededColumn> Columns, IReadOnlyList<string[]> Rows)
{
    public const string Null = "NULL";

    private const int RowsPerStatement = 500;

    /// <summary>False for a table that something else fills, whose rows are only compared.</summary>
    public bool IsWritten { get; init; } = true;

    /// <summary>It holds rows as soon as it is created.</summary>
    public bool NeedsClearing { get; init; }

    /// <summary>What stands between the columns and <c>VALUES</c>.</summary>
    public string InsertOptions { get; init; } = "";

    public IEnumerable<string> Statements(SqlDialect dialect)
    {
        var columns = string.Join(", ", Columns.Select(column => dialect.QuoteIdentifier(column.Name)));
        var inserts =
            Columns.Count == 0
                ? Rows.Select(_ => $"{dialect.InsertDefaultRow(Sql)};")
                : Rows.Chunk(RowsPerStatement)
                    .Select(rows => $"INSERT INTO {Sql} ({columns}){InsertOptions} VALUES\n  {string.Join(",\n  ", rows.Select(Tuple))};");
        return !IsWritten ? []
            : NeedsClearing ? inserts.Prepend($"DELETE FROM {Sql};")
            : inserts;
    }

    public static string Tuple(string[] row) => $"({string.Join(", ", row)})";

    public IEnumerable<string> Values(int column) => Rows.Select(row => row[column]);

    /// <summary>A copy with each value of one column replaced.</summary>
    public SeededTable With(int column, Func<string, string> replace) =>
        this with
        {
            Rows = [.. Rows.Select(row => (string[])[.. row[..column], replace(row[column]), .. row[(column + 1)..]])],
        };
}

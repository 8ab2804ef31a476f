using System.Text;
using System.Text.Unicode;
using Wrapper.Schemas.Dumps;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Dumping;

/// <summary>
/// Reads the rows of a table for <see cref="SqliteDumper"/>. Each value becomes the SQL that an <c>INSERT</c> needs, such as <c>42</c>,
/// <c>'it''s'</c> or <c>NULL</c>.
/// <para>
/// Migrations have just built the database, and the dump becomes a script that replaces those migrations. A stored time might fall between
/// the start of the migrations and the present. Such a time almost certainly comes from SQL such as <c>datetime('now')</c>. So the dump
/// does not contain the fixed time. It contains an expression for "now" in the same format, such as <c>CURRENT_TIMESTAMP</c>.
/// </para>
/// </summary>
/// <param name="startingPoint">Contains the time at which the migrations began to run.</param>
internal sealed class RowDumper(ISqlSession session, DumpStartingPoint startingPoint)
{
    /// <summary>
    /// Marks a text value, which the query returns in hexadecimal: <c>#6869</c> means <c>'hi'</c>. Text cannot be read directly,
    /// because SQLite's <c>quote()</c> stops at a NUL character, and .NET would replace bytes that are not valid UTF-8.
    /// </summary>
    private const char HexTextPrefix = '#';

    /// <summary>The <c>strftime</c> formats in which a time is recognized, in addition to the format of CURRENT_TIMESTAMP.</summary>
    private static readonly string[] TimeFormats =
    [
        "%Y-%m-%d %H:%M:%f",
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%fZ",
    ];

    /// <summary>Reads a table and its rows. The table is called "seeded" because migrations have inserted the rows.</summary>
    public SeededTable ReadTable(StoredObject table)
    {
        var quotedTableName = SqliteDialect.Quote(table.Name);
        var declaredColumns = ReadDeclaredColumns(table.Name);
        var columns = declaredColumns.ConvertAll(column => new SeededColumn(column.Name, column.DefaultSql)
        {
            HasVaryingDefault = ColumnDefaults.MightVary(column.DefaultSql ?? ""),
        });

        // A full-text index refers to rows by their row ids, so the dump must keep the ids. Inserting the rows in order gives them the
        // ids 1, 2, 3 and so on. The ids have to be written only if they are different from that.
        if (HasHiddenRowId(table, declaredColumns) && HasGapsInRowIds(quotedTableName))
        {
            columns.Insert(0, new SeededColumn("_rowid_", Default: null));
        }

        var valueExpressions = columns.Select(column => BuildValueExpression(column.Name));
        var orderBy = table.IsWithoutRowId ? "" : " ORDER BY _rowid_";
        var rows = session.Read($"SELECT {string.Join(", ", valueExpressions)} FROM {quotedTableName}{orderBy}");
        var rowsAsSql = rows.Select(ConvertRowToSql).ToList();

        // A shadow table stores the data of a virtual table, and already has rows when the virtual table has just been created. The script
        // must delete those rows before it inserts the dumped rows.
        return new SeededTable(quotedTableName, columns, rowsAsSql) { NeedsClearing = table.IsShadow };
    }

    private List<DeclaredColumn> ReadDeclaredColumns(string tableName)
    {
        // "pk" is the column's position in the primary key, or 0 if the column is not part of that key.
        var rows = session.Read("SELECT name, dflt_value, pk, upper(type) AS declared_type FROM pragma_table_info($1)", tableName);
        return rows
            .Select(row => new DeclaredColumn(Name: row.Text(0), DefaultSql: row[1], IsInPrimaryKey: row.Number(2) > 0, Type: row[3]))
            .ToList();
    }

    /// <summary>
    /// Whether the table has a row id that is not also a declared column. An <c>INTEGER PRIMARY KEY</c> column is the row id.
    /// </summary>
    private static bool HasHiddenRowId(StoredObject table, List<DeclaredColumn> declaredColumns)
    {
        var keyColumns = declaredColumns.FindAll(column => column.IsInPrimaryKey);
        var hasIntegerPrimaryKey = keyColumns.Count == 1 && keyColumns[0].Type == "INTEGER";
        return !table.IsWithoutRowId && !hasIntegerPrimaryKey;
    }

    private bool HasGapsInRowIds(string quotedTableName)
    {
        var rows = session.Read($"SELECT min(_rowid_) <> 1 OR max(_rowid_) <> count(*) AS has_gaps FROM {quotedTableName}");
        return rows[0].Flag(0);
    }

    /// <summary>
    /// Builds the expression that selects a column's value as SQL text. The expression has four cases, in this order:
    /// <list type="number">
    /// <item>An integer that is a Unix time during the migrations becomes <c>unixepoch()</c>.</item>
    /// <item>Any other value that is not text becomes its literal.</item>
    /// <item>Text that is a time during the migrations, in a known format, becomes an expression for "now" in that format.</item>
    /// <item>Any other text becomes <see cref="HexTextPrefix"/> and the text in hexadecimal.</item>
    /// </list>
    /// </summary>
    private string BuildValueExpression(string columnName)
    {
        var column = SqliteDialect.Quote(columnName);
        var isDuringMigrations = $"BETWEEN {startingPoint.UnixSeconds} AND unixepoch()";

        // Each case tests whether the value has one format: formatting the value in that format must produce the same text again.
        var formatCases = TimeFormats.Select(format => $"WHEN strftime('{format}', {column}) THEN 'strftime(''{format}'', ''now'')'");

        // In the SQL below, "+ 0" makes SQLite compare the value as a number, and the GLOB pattern matches text that starts like a date.
        var hexText = $"'{HexTextPrefix}' || hex({column})";
        return $"""
            CASE
              WHEN typeof({column}) = 'integer' AND {column} + 0 {isDuringMigrations} THEN 'unixepoch()'
              WHEN typeof({column}) <> 'text' THEN quote({column})
              WHEN {column} GLOB '????-??-*' AND unixepoch({column}) {isDuringMigrations} THEN
                CASE {column}
                  WHEN datetime({column}) THEN 'CURRENT_TIMESTAMP'
                  {string.Join(' ', formatCases)}
                  ELSE {hexText}
                END
              ELSE {hexText}
            END
            """;
    }

    private static string[] ConvertRowToSql(Row row)
    {
        var values = new string[row.Count];
        for (var index = 0; index < row.Count; index++)
        {
            var value = row.Text(index);
            var isHexText = value[0] == HexTextPrefix;
            values[index] = isHexText ? ConvertHexToTextLiteral(value[1..]) : value;
        }

        return values;
    }

    /// <summary>Writes text as a string literal. Text that a script file could damage is written as bytes with a cast.</summary>
    private static string ConvertHexToTextLiteral(string hex)
    {
        var bytes = Convert.FromHexString(hex);
        var hasNulOrCarriageReturn = bytes.AsSpan().ContainsAny((byte)'\0', (byte)'\r');
        if (hasNulOrCarriageReturn || !Utf8.IsValid(bytes))
        {
            return $"CAST(X'{hex}' AS TEXT)";
        }

        return SqliteSyntax.Instance.Literal(Encoding.UTF8.GetString(bytes));
    }

    /// <param name="DefaultSql">The column's default expression, or null if the column has no default.</param>
    /// <param name="Type">The declared type in upper case.</param>
    private sealed record DeclaredColumn(string Name, string? DefaultSql, bool IsInPrimaryKey, string? Type);
}

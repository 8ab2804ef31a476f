using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// Writes the pieces of SQL that database engines spell differently. Code outside an engine's project builds its queries from these pieces
/// and from SQL that all engines accept. The defaults are the common spellings, and an engine overrides those that it rejects.
/// </summary>
/// <remarks>Every string parameter is SQL text, such as <c>$1</c> or a quoted name, unless its description says otherwise.</remarks>
public abstract class SqlDialect
{
    /// <summary>The engine's functions for times, bytes and the current user.</summary>
    public abstract SqlFunctions Functions { get; }

    /// <summary>Quotes the name of a schema, a table or a column.</summary>
    /// <param name="name">The name without quotes, which can contain any character.</param>
    public abstract string QuoteIdentifier(string name);

    /// <summary>Quotes a name together with its schema, if the name has a schema.</summary>
    public string QuoteName(QualifiedName name)
    {
        var quotedName = QuoteIdentifier(name.Name);
        return name.Schema is null ? quotedName : $"{QuoteIdentifier(name.Schema)}.{quotedName}";
    }

    /// <summary>Writes a string constant. Prefer an argument of the <see cref="Query"/> where one is possible.</summary>
    /// <param name="text">The text without quotes or escapes, which can contain any character.</param>
    public abstract string Literal(string text);

    /// <summary>Writes a boolean constant.</summary>
    public virtual string BooleanLiteral(bool value) => value ? "true" : "false";

    /// <summary>Converts a value to another type, as in <c>CAST($1 AS bigint)</c>.</summary>
    public virtual string Cast(string value, SqlType type)
    {
        var typeName = type switch
        {
            SqlType.Text => "text",
            SqlType.WholeNumber32 => "integer",
            SqlType.WholeNumber64 => "bigint",
            _ => throw new ArgumentOutOfRangeException(nameof(type)),
        };
        return $"CAST({value} AS {typeName})";
    }

    /// <summary>Joins two strings.</summary>
    public virtual string Concat(string left, string right) => $"{left} || {right}";

    /// <summary>Limits the number of rows that a SELECT statement returns.</summary>
    public virtual string Limit(string select, long maxRows) => $"{select} LIMIT {maxRows}";

    /// <summary>
    /// Wraps a SELECT statement for use as a subquery in an UPDATE or a DELETE of the same table. Some engines allow such a subquery only
    /// inside a derived table.
    /// </summary>
    public virtual string SubqueryOnChangedTable(string select) => $"({select})";

    /// <summary>Writes a statement that inserts one row if a condition is true. The condition can read the same table.</summary>
    public virtual string InsertIf(NewRow row, string condition) =>
        $"INSERT INTO {row.Table.Sql} ({row.Columns}) SELECT {row.Values} WHERE {condition}";

    /// <summary>Writes a statement that inserts one row, and does nothing if a row with the same key exists.</summary>
    public abstract string InsertIfMissing(NewRow row);

    /// <summary>Writes a statement that inserts one row or, if a row with the same key exists, updates some columns of that row.</summary>
    public abstract string Upsert(NewRow row, string keyColumn, IReadOnlyList<string> updatedColumns);

    /// <summary>Writes a statement that inserts one row in which every column has its default value.</summary>
    public virtual string InsertDefaultRow(string table) => $"INSERT INTO {table} DEFAULT VALUES";
}

/// <summary>The types to which <see cref="SqlDialect.Cast"/> converts.</summary>
public enum SqlType
{
    Text,
    WholeNumber32,
    WholeNumber64,
}

/// <summary>A row to insert, as SQL text. For example: <c>new NewRow(history, "version, dirty", "$1, $2")</c>.</summary>
/// <param name="Columns">The names of the columns, separated by commas.</param>
/// <param name="Values">An expression for each column, separated by commas.</param>
public sealed record NewRow(TableLocation Table, string Columns, string Values)
{
    /// <summary>The ordinary INSERT statement for the row, which all engines accept.</summary>
    public string InsertStatement => $"INSERT INTO {Table.Sql} ({Columns}) VALUES ({Values})";
}

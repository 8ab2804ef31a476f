using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Dialect;

/// <summary>SQLite's spelling of the SQL that dbwrap writes.</summary>
internal sealed class SqliteDialect : SqlDialect
{
    public static SqliteDialect Instance { get; } = new();

    public override SqlFunctions Functions { get; } = new SqliteFunctions();

    /// <summary>A short form of <see cref="QuoteIdentifier"/> for the code of this engine.</summary>
    public static string Quote(string name) => Instance.QuoteIdentifier(name);

    /// <summary>A short form of <see cref="SqlDialect.QuoteName"/> for the code of this engine.</summary>
    public static string Quote(QualifiedName name) => Instance.QuoteName(name);

    public override string QuoteIdentifier(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public override string Literal(string text) => SqliteSyntax.Instance.Literal(text);

    public override string InsertIfMissing(NewRow row) => $"{row.InsertStatement} ON CONFLICT DO NOTHING";

    public override string Upsert(NewRow row, string keyColumn, IReadOnlyList<string> updatedColumns)
    {
        var assignments = updatedColumns.Select(column => $"{column} = excluded.{column}");
        return $"{row.InsertStatement} ON CONFLICT ({keyColumn}) DO UPDATE SET {string.Join(", ", assignments)}";
    }
}

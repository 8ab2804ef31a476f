using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Dialect;

/// <summary>
/// Writes small pieces of SQL in SQLite's syntax, such as quoted names and upserts. The shared code uses these pieces to build its queries,
/// for example the query that records an applied migration.
/// </summary>
internal sealed class SqliteDialect : SqlDialect
{
    public static SqliteDialect Instance { get; } = new();

    public override SqlFunctions Functions { get; } = new SqliteFunctions();

    /// <summary>Quotes a simple name: <c>users</c> becomes <c>"users"</c>.</summary>
    public static string Quote(string name) => Instance.QuoteIdentifier(name);

    /// <summary>Quotes each part of a name that can have a schema: <c>main.users</c> becomes <c>"main"."users"</c>.</summary>
    public static string Quote(QualifiedName name) => Instance.QuoteName(name);

    /// <summary>Puts a name in double quotes, and doubles each double quote inside the name.</summary>
    public override string QuoteIdentifier(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public override string Literal(string text) => SqliteSyntax.Instance.Literal(text);

    public override string InsertIfMissing(NewRow row) => $"{row.InsertStatement} ON CONFLICT DO NOTHING";

    public override string Upsert(NewRow row, string keyColumn, IReadOnlyList<string> updatedColumns)
    {
        // "excluded" is SQLite's name for the row that could not be inserted.
        var assignments = updatedColumns.Select(column => $"{column} = excluded.{column}");
        return $"{row.InsertStatement} ON CONFLICT ({keyColumn}) DO UPDATE SET {string.Join(", ", assignments)}";
    }
}

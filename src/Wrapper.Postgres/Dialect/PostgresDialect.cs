using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Dialect;

/// <summary>
/// Writes the PostgreSQL-specific parts of dbwrap's own SQL, such as quoted names and upserts. dbwrap uses that SQL to read and write its
/// records of migrations. The base class writes the parts that are standard SQL.
/// </summary>
internal sealed class PostgresDialect : SqlDialect
{
    public static PostgresDialect Instance { get; } = new();

    public override SqlFunctions Functions { get; } = new PostgresFunctions();

    /// <summary>A short form of <see cref="QuoteIdentifier"/>.</summary>
    public static string Quote(string name) => Instance.QuoteIdentifier(name);

    /// <summary>A short form of <see cref="SqlDialect.QuoteName"/>.</summary>
    public static string Quote(QualifiedName name) => Instance.QuoteName(name);

    /// <summary>Puts a name in double quotes, and doubles each quote in the name. So <c>a"b</c> becomes <c>"a""b"</c>.</summary>
    public override string QuoteIdentifier(string name)
    {
        var escapedName = name.Replace("\"", "\"\"", StringComparison.Ordinal);
        return $"\"{escapedName}\"";
    }

    public override string Literal(string text) => PostgresSyntax.Instance.Literal(text);

    public override string InsertIfMissing(NewRow row) => $"{row.InsertStatement} ON CONFLICT DO NOTHING";

    public override string Upsert(NewRow row, string keyColumn, IReadOnlyList<string> updatedColumns)
    {
        // In ON CONFLICT, "excluded" is PostgreSQL's name for the row that could not be inserted.
        var assignments = updatedColumns.Select(column => $"{column} = excluded.{column}");
        return $"{row.InsertStatement} ON CONFLICT ({keyColumn}) DO UPDATE SET {string.Join(", ", assignments)}";
    }
}

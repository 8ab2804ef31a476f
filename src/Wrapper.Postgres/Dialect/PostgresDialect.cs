using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Dialect;

/// <summary>
/// Writes the parts of dbwrap's own SQL that differ between database engines, in PostgreSQL's way. The code that all engines share uses
/// this class to read and write dbwrap's records of migrations. The base class has the parts for which standard SQL is right.
/// </summary>
internal sealed class PostgresDialect : SqlDialect
{
    public static PostgresDialect Instance { get; } = new();

    public override SqlFunctions Functions { get; } = new PostgresFunctions();

    /// <summary>A short form of <see cref="QuoteIdentifier"/> for the code of this engine.</summary>
    public static string Quote(string name) => Instance.QuoteIdentifier(name);

    /// <summary>A short form of <see cref="SqlDialect.QuoteName"/> for the code of this engine.</summary>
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

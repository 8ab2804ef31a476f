using Wrapper.Schemas.Linting;

namespace Wrapper.Sqlite;

internal sealed class SqliteLint() : LintRules(SqliteEngine.Instance)
{
    public override bool Claims(TokenReader words, bool afterName, ReadOnlySpan<byte> rest) =>
        words.Is('`') || words.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID") || (afterName && words.IsAny("DATETIME", "BLOB"));

    /// <summary>A key may be null, except an integer key, which is the row's own number.</summary>
    public override Column AsKey(Column column, bool isWholeKey) =>
        isWholeKey && column.Type?.Text == "integer" ? column with { NotNull = true, HasDefault = true } : column;

    public override string? ChangeType(ColumnType? from, ColumnType to, bool converts) =>
        from is not null && Affinity(from.Text) == Affinity(to.Text) ? null : "The previous release expects the old type.";

    /// <summary>All that a type means to SQLite.</summary>
    private static string Affinity(string type)
    {
        return Has("int") ? "integer"
            : Has("char") || Has("clob") || Has("text") ? "text"
            : Has("blob") || type.Length == 0 ? "blob"
            : Has("real") || Has("floa") || Has("doub") ? "real"
            : "numeric";

        bool Has(string part) => type.Contains(part, StringComparison.Ordinal);
    }
}

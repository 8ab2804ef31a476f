using Wrapper.Schemas.Linting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

internal sealed class SqliteLint() : LintRules(SqliteEngine.Instance)
{
    public override bool Claims(TokenReader words, bool afterName, ReadOnlySpan<byte> rest) =>
        words.Is('`') || words.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID") || (afterName && words.IsAny("DATETIME", "BLOB"));

    /// <summary>A key may be null, except an integer key, which is the row's own number.</summary>
    public override Column AsKey(Column column, bool isWholeKey) =>
        isWholeKey && column.Type?.Text == "integer" ? column with { NotNull = true, HasDefault = true } : column;

    public override string? ChangeType(ColumnType? from, ColumnType to, bool converts) =>
        from is not null && Affinity.Of(from.Text) == Affinity.Of(to.Text) ? null : "The previous release expects the old type.";
}

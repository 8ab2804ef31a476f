using Wrapper.Schemas.Linting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Linting;

/// <summary>
/// SQLite's part of lint: what its keys and types mean. SQLite has one writer at a time and no less blocking form of any statement,
/// so there are no rules about locks.
/// </summary>
internal sealed class SqliteLint(Engine engine) : LintRules(engine)
{
    public override int CountDialectHints(byte[] text) => DialectHints.Count(text, IsHint, "DATETIME", "BLOB");

    /// <summary>A key of SQLite may be null. The exception is a key of one <c>INTEGER</c> column, which is the row's own number.</summary>
    public override KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey)
    {
        var isRowNumber = isWholeKey && column.Type?.Text == "integer";
        return isRowNumber ? column with { IsNotNull = true, HasDefault = true } : column;
    }

    public override string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion)
    {
        var keepsAffinity = oldType is not null && Affinity.FromDeclaredType(oldType.Text) == Affinity.FromDeclaredType(newType.Text);
        return keepsAffinity ? null : "The previous release expects the old type.";
    }

    private static bool IsHint(TokenReader reader) => reader.Is('`') || reader.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID");
}

using Wrapper.Schemas.Linting;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Linting;

/// <summary>
/// Tells <c>dbwrap lint</c> what primary keys and column types mean on SQLite. Lint warns of migrations that would block or break the
/// running application. There are no rules about locks here: every write locks the whole SQLite database, and no statement has an
/// alternative form that blocks less.
/// </summary>
internal sealed class SqliteLint(Engine engine) : LintRules(engine)
{
    /// <summary>
    /// Counts the tokens that are typical of SQLite, such as <c>AUTOINCREMENT</c>. Lint uses the count to guess which database system a
    /// folder of migrations is for. <c>DATETIME</c> and <c>BLOB</c> count only where they are used as a column's type.
    /// </summary>
    public override int CountDialectHints(byte[] text) => DialectHints.Count(text, IsTypicalOfSqlite, typeNames: ["DATETIME", "BLOB"]);

    /// <summary>
    /// Adds the properties that a primary key implies to one of the key's columns. On SQLite, a primary key usually implies nothing, not
    /// even NOT NULL. The exception is <c>id INTEGER PRIMARY KEY</c>: that column is the row id. It is never null, and SQLite generates its
    /// value.
    /// </summary>
    /// <param name="isWholeKey">Whether the primary key has no other column.</param>
    public override KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey)
    {
        var isRowId = isWholeKey && column.Type?.Text == "integer";
        return isRowId ? column with { IsNotNull = true, HasDefault = true } : column;
    }

    /// <summary>
    /// Returns the warning for a change of a column's type, or null if the change is harmless. To SQLite, only a type's "affinity" matters,
    /// which is the kind of value that the column prefers. <c>VARCHAR(50)</c> and <c>TEXT</c> have the same affinity, for example.
    /// </summary>
    public override string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion)
    {
        var keepsAffinity = oldType is not null && Affinity.FromDeclaredType(oldType.Text) == Affinity.FromDeclaredType(newType.Text);

        // "The previous release" is the version of the application that still runs while the migration is applied.
        return keepsAffinity ? null : "The previous release expects the old type.";
    }

    private static bool IsTypicalOfSqlite(TokenReader reader) => reader.Is('`') || reader.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID");
}

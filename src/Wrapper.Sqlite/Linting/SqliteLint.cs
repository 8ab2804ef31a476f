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
    /// Counts the tokens that suggest that a SQL text was written for SQLite. Lint uses the count to guess which database system a folder
    /// of migrations is for. <c>DATETIME</c> and <c>BLOB</c> count only where they are used as a column's type.
    /// </summary>
    public override int CountDialectHints(byte[] text) => DialectHints.Count(text, IsTypicalOfSqlite, typeNames: ["DATETIME", "BLOB"]);

    /// <summary>
    /// Returns the column with the properties that it gets from being in the primary key. On SQLite, a primary key usually implies nothing,
    /// not even NOT NULL. The exception is <c>id INTEGER PRIMARY KEY</c>: that column is the row id, which is never null and which SQLite
    /// fills in by itself.
    /// </summary>
    /// <param name="isWholeKey">Whether the primary key has no other column.</param>
    public override KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey)
    {
        var isRowId = isWholeKey && column.Type?.Text == "integer";
        return isRowId ? column with { IsNotNull = true, HasDefault = true } : column;
    }

    /// <summary>
    /// Says what harm a change of a column's type does, or returns null if the change is harmless. To SQLite, only a type's "affinity"
    /// matters, which is the kind of value that the column prefers. <c>VARCHAR(50)</c> and <c>TEXT</c> have the same affinity, for example.
    /// </summary>
    public override string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion)
    {
        var keepsAffinity = oldType is not null && Affinity.FromDeclaredType(oldType.Text) == Affinity.FromDeclaredType(newType.Text);

        // "The previous release" is the version of the application that still runs while the migration is applied.
        return keepsAffinity ? null : "The previous release expects the old type.";
    }

    private static bool IsTypicalOfSqlite(TokenReader reader) => reader.Is('`') || reader.IsAny("AUTOINCREMENT", "PRAGMA", "ROWID");
}

using SQLitePCL;

namespace Wrapper.Sqlite;

/// <summary>Sorts SQLite's result codes by what can be done about them.</summary>
internal static class SqliteErrors
{
    public static DatabaseException Of(int extendedCode, string message, int? offset)
    {
        var (fault, note) = (extendedCode & 0xFF) switch
        {
            raw.SQLITE_BUSY or raw.SQLITE_PROTOCOL => (DatabaseErrorKind.LockConflict, null),
            raw.SQLITE_NOTADB => (DatabaseErrorKind.LoginRefused, "Check that the URL names a SQLite database, and one that is not encrypted."),
            raw.SQLITE_CORRUPT => (DatabaseErrorKind.LoginRefused, "The file is corrupt. Restore it from a backup, or salvage it with sqlite3's .recover."),
            raw.SQLITE_CANTOPEN or raw.SQLITE_PERM => (DatabaseErrorKind.LoginRefused, "Check the permissions of the file and of its folder."),
            raw.SQLITE_READONLY => (DatabaseErrorKind.LoginRefused, "Migrating needs to write the file and to create files beside it."),
            raw.SQLITE_FULL or raw.SQLITE_IOERR => (DatabaseErrorKind.InvalidStatement, "Check the disk and its free space."),
            _ when message.Contains("within a transaction", StringComparison.Ordinal) => (DatabaseErrorKind.NeedsOwnTransaction, null),
            _ => (DatabaseErrorKind.InvalidStatement, (string?)null),
        };
        return new DatabaseException(fault, message) { Offset = offset, Notes = note is null ? [] : [note] };
    }
}

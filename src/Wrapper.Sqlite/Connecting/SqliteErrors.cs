using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Wrapper.Sqlite.Connecting;

/// <summary>Sorts SQLite's result codes by what can be done about them.</summary>
internal static class SqliteErrors
{
    /// <summary>Converts an error of Microsoft.Data.Sqlite, whose message is like <c>SQLite Error 5: 'database is locked'.</c></summary>
    public static DatabaseException Of(SqliteException error)
    {
        var start = error.Message.IndexOf('\'', StringComparison.Ordinal) + 1;
        var end = error.Message.LastIndexOf('\'');
        var ownWords = end > start ? error.Message[start..end] : error.Message;
        return Of(error.SqliteExtendedErrorCode, ownWords, offset: null);
    }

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

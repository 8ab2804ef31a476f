using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Converts SQLite's errors into <see cref="DatabaseException"/>s. The kind of the exception tells the caller whether another try can
/// help, and the note tells the user what to check.
/// </summary>
internal static class SqliteErrors
{
    /// <summary>The lowest byte of an extended result code is the primary result code, such as <c>SQLITE_BUSY</c>.</summary>
    private const int PrimaryCodeMask = 0xFF;

    /// <summary>Converts an exception that Microsoft.Data.Sqlite has thrown.</summary>
    public static DatabaseException FromException(SqliteException error)
    {
        var message = ExtractSqliteMessage(error.Message);
        return FromResultCode(error.SqliteExtendedErrorCode, message, offset: null);
    }

    /// <summary>Converts a result code and a message that a function of SQLite has returned.</summary>
    /// <param name="offset">
    /// The position of the error, in bytes from the start of the migration file. Null if no migration was running.
    /// </param>
    public static DatabaseException FromResultCode(int extendedCode, string message, int? offset)
    {
        var primaryCode = extendedCode & PrimaryCodeMask;
        var kind = ChooseKind(primaryCode, message);
        var advice = FindAdvice(primaryCode);
        return new DatabaseException(kind, message) { Offset = offset, Notes = advice is null ? [] : [advice] };
    }

    /// <summary>Returns the part in quotes of a message such as <c>SQLite Error 5: 'database is locked'.</c></summary>
    private static string ExtractSqliteMessage(string libraryMessage)
    {
        var start = libraryMessage.IndexOf('\'', StringComparison.Ordinal) + 1;
        var end = libraryMessage.LastIndexOf('\'');
        return end > start ? libraryMessage[start..end] : libraryMessage;
    }

    private static DatabaseErrorKind ChooseKind(int primaryCode, string message)
    {
        switch (primaryCode)
        {
            case raw.SQLITE_BUSY or raw.SQLITE_PROTOCOL:
                return DatabaseErrorKind.LockConflict;

            // SQLite has no login. A file that cannot be used is treated like a refused login, because waiting will not help.
            case raw.SQLITE_NOTADB or raw.SQLITE_CORRUPT or raw.SQLITE_CANTOPEN or raw.SQLITE_PERM or raw.SQLITE_READONLY:
                return DatabaseErrorKind.LoginRefused;

            // A full or failing disk has no kind of its own. It is reported like any other statement that has failed.
            case raw.SQLITE_FULL or raw.SQLITE_IOERR:
                return DatabaseErrorKind.InvalidStatement;

            default:
                // An error such as "cannot VACUUM from within a transaction" has no special result code, so its text is checked.
                var isRefusedInTransaction = message.Contains("within a transaction", StringComparison.Ordinal);
                return isRefusedInTransaction ? DatabaseErrorKind.NeedsOwnTransaction : DatabaseErrorKind.InvalidStatement;
        }
    }

    private static string? FindAdvice(int primaryCode) =>
        primaryCode switch
        {
            raw.SQLITE_NOTADB => "Check that the URL names a SQLite database, and one that is not encrypted.",
            raw.SQLITE_CORRUPT => "The file is corrupt. Restore it from a backup, or salvage it with sqlite3's .recover.",
            raw.SQLITE_CANTOPEN or raw.SQLITE_PERM => "Check the permissions of the file and of its folder.",
            raw.SQLITE_READONLY => "Migrating needs to write the file and to create files beside it.",
            raw.SQLITE_FULL or raw.SQLITE_IOERR => "Check the disk and its free space.",
            _ => null,
        };
}

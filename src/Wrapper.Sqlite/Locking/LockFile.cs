using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Wrapper.Sqlite.Locking;

/// <summary>
/// A lock file beside the database, such as <c>app.db-dbwrap-lock</c>. dbwrap locks it with <c>flock</c> while it migrates.
/// <para>
/// SQLite's own write lock is not enough to keep other dbwrap processes out. That lock ends with every commit. Also, a migration can be a
/// program, such as a Python file, with a separate connection. dbwrap must release the write lock while that program runs. The lock on this
/// file lasts for the whole run. Only the lock counts, not the existence of the file: if dbwrap is killed, the file stays but the kernel
/// releases the lock.
/// </para>
/// </summary>
internal sealed partial class LockFile(string databasePath) : IDisposable
{
    /// <summary>The error number <c>EWOULDBLOCK</c>, which means that another process holds the lock.</summary>
    private const int WouldBlockError = 11;

    // The values of LOCK_EX and LOCK_NB for flock().
    private const int ExclusiveLock = 2;
    private const int DoNotWait = 4;

    /// <summary>The open file while this instance holds the lock, and null otherwise.</summary>
    private SafeFileHandle? lockedFile;

    /// <summary>The path of the lock file. Null until the path is first needed.</summary>
    private string? cachedPath;

    public bool Exists => File.Exists(GetPath());

    /// <summary>Creates the file if necessary, and tries to lock it without waiting.</summary>
    /// <returns>False if another process holds the lock, or has only just released the lock.</returns>
    public bool TryAcquire()
    {
        try
        {
            // FileShare.None makes .NET call flock() too, and throw if the file is locked. But an environment variable can switch that
            // behavior off, and the user might have set it for the application, so this class also calls flock() itself.
            var file = File.OpenHandle(GetPath(), FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            var lockResult = flock(file, ExclusiveLock | DoNotWait);
            var isLockedByAnotherProcess = lockResult != 0 && Marshal.GetLastPInvokeError() == WouldBlockError;
            if (isLockedByAnotherProcess || IsDeleted(file))
            {
                file.Dispose();
                return false;
            }

            lockedFile = file;
            return true;
        }
        catch (IOException error) when (error.HResult == WouldBlockError)
        {
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // "Its folder" is the database's folder. LoginRefused is the kind of error that tells the caller not to try again.
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, $"its folder is read-only or full: {error.Message}", error)
            {
                Notes = ["Migrating needs to write the database and to create files beside it."],
            };
        }
    }

    /// <summary>Deletes the file and then releases the lock, if this instance holds it. The lock can be acquired again later.</summary>
    public void Dispose()
    {
        if (lockedFile is null)
        {
            return;
        }

        try
        {
            File.Delete(GetPath());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The file might belong to another user. It can stay, because an unlocked file blocks nobody.
        }
        finally
        {
            lockedFile.Dispose();
            lockedFile = null;
        }
    }

    private string GetPath()
    {
        if (cachedPath is null)
        {
            // Processes that reach one database through different symbolic links must use the same lock file.
            var isLink = new FileInfo(databasePath).LinkTarget is not null;
            var realDatabasePath = isLink ? File.ResolveLinkTarget(databasePath, returnFinalTarget: true)!.FullName : databasePath;
            cachedPath = realDatabasePath + "-dbwrap-lock";
        }

        return cachedPath;
    }

    /// <summary>
    /// Whether the file has been deleted since it was opened. The previous holder deletes the file before it releases the lock. A
    /// lock on a deleted file blocks nobody, because the next process creates a new file with the same name.
    /// </summary>
    private static bool IsDeleted(SafeFileHandle file)
    {
        // AT_EMPTY_PATH asks about the open file itself, and STATX_NLINK asks for the number of names that the file has.
        const int EmptyPathFlag = 0x1000;
        const uint LinkCountField = 4;

        // Unlike struct stat, struct statx has the same layout on every processor. It is read here as 64 numbers of 32 bits.
        const int StatxLength = 64;
        const int ReturnedFieldsIndex = 0;
        const int LinkCountIndex = 4;

        Span<uint> status = stackalloc uint[StatxLength];
        var result = statx(file, path: "", EmptyPathFlag, LinkCountField, status);
        var hasLinkCount = result == 0 && (status[ReturnedFieldsIndex] & LinkCountField) != 0;
        return hasLinkCount && status[LinkCountIndex] == 0;
    }

    [LibraryImport("libc", SetLastError = true)]
    private static partial int flock(SafeFileHandle file, int operation);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int statx(SafeFileHandle file, string path, int flags, uint mask, Span<uint> status);
}

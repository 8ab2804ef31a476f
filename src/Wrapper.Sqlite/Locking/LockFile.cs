using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Wrapper.Sqlite.Locking;

/// <summary>
/// A locked file beside the database. BEGIN IMMEDIATE ends with each commit, and would shut a script migration out;
/// this keeps other migrators away in between. The kernel frees it when the process ends.
/// </summary>
internal sealed partial class LockFile(string databasePath) : IDisposable
{
    private const int WouldBlock = 11;
    private const int ExclusiveAtOnce = 2 | 4;

    private SafeFileHandle? held;

    public bool Exists => File.Exists(FilePath);

    // Two links to one database must share the lock.
    private string FilePath =>
        field ??=
            (new FileInfo(databasePath).LinkTarget is null ? databasePath : File.ResolveLinkTarget(databasePath, true)!.FullName)
            + "-dbwrap-lock";

    public bool TryTake()
    {
        try
        {
            // The runtime's own lock can be turned off by a variable that is meant for the application.
            var file = File.OpenHandle(FilePath, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            if ((flock(file, ExclusiveAtOnce) != 0 && Marshal.GetLastPInvokeError() == WouldBlock) || IsDeleted(file))
            {
                file.Dispose();
                return false;
            }

            held = file;
            return true;
        }
        catch (IOException error) when (error.HResult == WouldBlock)
        {
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, $"its folder is read-only or full: {error.Message}", error)
            {
                Notes = ["Migrating needs to write the database and to create files beside it."],
            };
        }
    }

    public void Dispose()
    {
        using var file = held;
        held = null;
        try
        {
            if (file is not null)
            {
                File.Delete(FilePath);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Another user's file may stay: only the lock on it counts.
        }
    }

    /// <summary>The holder deletes the file before it lets go, so one that was opened just before then keeps nobody out.</summary>
    private static bool IsDeleted(SafeFileHandle file)
    {
        // struct statx is the same on every processor. Its fifth word is the number of links.
        const int EmptyPath = 0x1000, Links = 4;
        Span<uint> status = stackalloc uint[64];
        return statx(file, "", EmptyPath, Links, status) == 0 && (status[0] & Links) != 0 && status[4] == 0;
    }

    [LibraryImport("libc", SetLastError = true)]
    private static partial int flock(SafeFileHandle file, int operation);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int statx(SafeFileHandle file, string path, int flags, uint mask, Span<uint> status);
}

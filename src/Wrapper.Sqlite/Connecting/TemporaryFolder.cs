using System.Runtime.InteropServices;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Makes sure that SQLite has a folder for temporary files. SQLite needs such a file for a large sort, for example when a migration
/// builds an index. In a container with a read-only root, the database's folder might be the only folder that can be written.
/// </summary>
internal static partial class TemporaryFolder
{
    // The values of W_OK and X_OK for the C function access(). For a folder, X_OK is the permission to enter the folder.
    private const int WritePermission = 2;
    private const int EnterPermission = 1;

    /// <summary>Whether this process can write to at least one of the folders that SQLite tries by itself.</summary>
    public static bool HasUsableDefault()
    {
        string?[] defaultFolders =
        [
            Environment.GetEnvironmentVariable("SQLITE_TMPDIR"),
            Environment.GetEnvironmentVariable("TMPDIR"),
            "/var/tmp",
            "/usr/tmp",
            "/tmp",
            ".",
        ];
        return defaultFolders.Any(IsUsable);
    }

    /// <summary>
    /// Tells SQLite to use the fallback folder if no default folder is usable. The setting applies to the whole process. No files are
    /// left in the folder, because SQLite deletes a temporary file as soon as it has opened the file.
    /// </summary>
    public static void SetFallbackIfNeeded(SqliteHandle handle, string fallbackFolder)
    {
        if (!HasUsableDefault() && IsUsable(fallbackFolder))
        {
            handle.Execute($"PRAGMA temp_store_directory = {SqliteSyntax.Instance.Literal(fallbackFolder)}");
        }
    }

    private static bool IsUsable(string? folder) => Directory.Exists(folder) && access(folder, WritePermission | EnterPermission) == 0;

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int access(string path, int mode);
}

using System.Runtime.InteropServices;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Connecting;

/// <summary>A large sort spills into a temporary file, and an image may have no writable folder but the database's.</summary>
internal static partial class TemporaryFolder
{
    private const int WriteAndEnter = 2 | 1;

    /// <summary>Whether none of the folders that SQLite tries will do.</summary>
    public static bool IsMissing =>
        !new[] { Variable("SQLITE_TMPDIR"), Variable("TMPDIR"), "/var/tmp", "/usr/tmp", "/tmp", "." }.Any(IsUsable);

    /// <summary>It holds for the whole process. SQLite removes the name of such a file as soon as it has opened it.</summary>
    public static void Provide(SqliteHandle handle, string folder)
    {
        if (IsMissing && IsUsable(folder))
        {
            handle.Execute($"PRAGMA temp_store_directory = {SqliteSyntax.Instance.Literal(folder)}");
        }
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name);

    private static bool IsUsable(string? folder) => Directory.Exists(folder) && access(folder, WriteAndEnter) == 0;

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int access(string path, int mode);
}

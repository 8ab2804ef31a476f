using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>The process as its parent made it, which startup.c has recorded. Only the static file has that.</summary>
internal static unsafe partial class Startup
{
    public static SignalState Signals => new(dbwrap_startup()->Ignored, dbwrap_startup()->Blocked);

    /// <summary>The whole command line, from the program's name on.</summary>
    public static byte[][] Arguments => CString.ReadList(dbwrap_startup()->Arguments);

    /// <summary>The C library's, so with what the settings have changed.</summary>
    public static byte[][] Variables => CString.ReadList(*dbwrap_startup()->Environment);

    [LibraryImport("dbwrap_startup")]
    public static partial void dbwrap_use_system_roots();

    [LibraryImport("dbwrap_startup")]
    private static partial Record* dbwrap_startup();

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Record
    {
        public readonly ulong Ignored;
        public readonly ulong Blocked;
        public readonly byte** Arguments;
        public readonly byte*** Environment;
    }
}

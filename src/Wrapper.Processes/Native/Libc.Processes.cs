using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

// This part of Libc declares the C library's functions for starting and ending processes, and for the attributes of this process.
// See their manual pages for details.
internal static unsafe partial class Libc
{
    // The prctl options that set and read the "parent death signal", which the kernel sends to a process when its parent dies.
    public const int PR_SET_PDEATHSIG = 1;
    public const int PR_GET_PDEATHSIG = 2;

    /// <summary>The <c>prctl</c> option that sets the name under which <c>ps</c> shows this process.</summary>
    public const int PR_SET_NAME = 15;

    /// <summary>The <c>prctl</c> option that makes this process, instead of PID 1, the new parent of its orphaned descendants.</summary>
    public const int PR_SET_CHILD_SUBREAPER = 36;

    // Options of waitpid. WNOHANG returns at once if no child has changed. WUNTRACED also reports suspended children.
    public const int WNOHANG = 1;
    public const int WUNTRACED = 2;

    /// <summary>The <c>posix_spawn</c> flag that makes the child the leader of a new process group.</summary>
    public const short POSIX_SPAWN_SETPGROUP = 2;

    // Starting and ending processes.

    [LibraryImport(Library, SetLastError = true)]
    public static partial int execve(byte* path, byte** arguments, byte** environment);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_init(void* attributes);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_setflags(void* attributes, short flags);

    [LibraryImport(Library)]
    public static partial int posix_spawn(
        out int processId,
        byte* path,
        void* fileActions,
        void* attributes,
        byte** arguments,
        byte** environment
    );

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int processId, out int status, int options);

    [LibraryImport(Library)]
    public static partial void _exit(int exitCode);

    // The parent, the process group, the session and other attributes of this process.

    [LibraryImport(Library)]
    public static partial int getppid();

    [LibraryImport(Library)]
    public static partial int getpgrp();

    [LibraryImport(Library)]
    public static partial void setsid();

    [LibraryImport(Library)]
    public static partial void prctl(int option, nint value, nint argument3 = 0, nint argument4 = 0, nint argument5 = 0);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int chdir(byte* path);

    [LibraryImport(Library)]
    public static partial uint umask(uint mask);

    [LibraryImport(Library)]
    public static partial int setenv(byte* name, byte* value, int overwrite);

    [LibraryImport(Library)]
    public static partial int unsetenv(byte* name);

    // The user and the groups of this process.

    [LibraryImport(Library)]
    public static partial uint geteuid();

    [LibraryImport(Library)]
    public static partial uint getegid();

    [LibraryImport(Library, SetLastError = true)]
    public static partial int getgroups(int count, uint* groupIds);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setgroups(nint count, uint* groupIds);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setresgid(uint realId, uint effectiveId, uint savedId);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setresuid(uint realId, uint effectiveId, uint savedId);
}

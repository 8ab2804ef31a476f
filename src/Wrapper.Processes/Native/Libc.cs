using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>The C library. Constants and layouts are Linux's, and the same on x86-64 and arm64.</summary>
internal static unsafe partial class Libc
{
    public const int EPERM = 1,
        ENOENT = 2,
        EINTR = 4,
        ENOEXEC = 8,
        EAGAIN = 11,
        EACCES = 13,
        EISDIR = 21;
    public const int O_RDONLY = 0,
        O_RDWR = 2,
        O_NOCTTY = 0x100,
        O_NONBLOCK = 0x800,
        O_CLOEXEC = 0x80000,
        O_PATH = 0x200000;
    public const int F_SETFD = 2,
        FD_CLOEXEC = 1;
    public const int AT_FDCWD = -100,
        AT_SYMLINK_NOFOLLOW = 0x100,
        AT_EACCESS = 0x200,
        AT_EMPTY_PATH = 0x1000;
    public const int X_OK = 1,
        W_OK = 2;
    public const short POLLIN = 1,
        POLLOUT = 4;
    public const int PR_SET_PDEATHSIG = 1,
        PR_GET_PDEATHSIG = 2,
        PR_SET_NAME = 15,
        PR_SET_CHILD_SUBREAPER = 36;

    private const string Library = "libc";

    /// <summary>The one flag here that differs between the two.</summary>
    public static int O_NOFOLLOW => RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 0x8000 : 0x20000;

    public static int Errno => Marshal.GetLastPInvokeError();

    public static string Explain(int errno) => Marshal.GetPInvokeErrorMessage(errno);

    /// <returns>False if the time ran out first.</returns>
    public static bool WaitUntilReady(int descriptor, short events, int milliseconds = -1)
    {
        var request = new PollRequest { Descriptor = descriptor, Events = events };
        int ready;
        while ((ready = poll(&request, 1, milliseconds)) < 0 && Errno == EINTR) { }

        return ready > 0;
    }

    [LibraryImport(Library, SetLastError = true)]
    public static partial int open(byte* path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int openat(int folder, byte* path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint getdents64(int folder, byte* entries, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int fchownat(int at, byte* path, uint user, uint group, int flags);

    [LibraryImport(Library)]
    public static partial void fchmod(int descriptor, uint mode);

    [LibraryImport(Library)]
    public static partial int fstatfs(int descriptor, long* status);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int chdir(byte* path);

    [LibraryImport(Library)]
    public static partial uint umask(uint mask);

    [LibraryImport(Library)]
    public static partial int setenv(byte* name, byte* value, int overwrite);

    [LibraryImport(Library)]
    public static partial int unsetenv(byte* name);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(int descriptor, byte* bytes, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint pread(int descriptor, byte* bytes, nint count, long offset);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(int descriptor, byte* bytes, nint count);

    [LibraryImport(Library)]
    public static partial void close(int descriptor);

    [LibraryImport(Library)]
    public static partial void dup2(int descriptor, int copy);

    [LibraryImport(Library)]
    public static partial void fcntl(int descriptor, int command, nint argument);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int pipe2(int* descriptors, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int memfd_create(byte* name, uint flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int faccessat(int folder, byte* path, int mode, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int lchown(byte* path, uint user, uint group);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int statx(int at, byte* path, int flags, uint mask, FileStatus* status);

    [LibraryImport(Library)]
    public static partial int isatty(int descriptor);

    [LibraryImport(Library)]
    public static partial int ioctl(int descriptor, nuint request, void* argument);

    [LibraryImport(Library)]
    public static partial int tcgetpgrp(int descriptor);

    [LibraryImport(Library)]
    public static partial int tcsetpgrp(int descriptor, int group);

    [LibraryImport(Library)]
    public static partial int getppid();

    [LibraryImport(Library)]
    public static partial int getpgrp();

    [LibraryImport(Library)]
    public static partial void setsid();

    [LibraryImport(Library)]
    public static partial void prctl(int option, nint value, nint third = 0, nint fourth = 0, nint fifth = 0);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int execve(byte* path, byte** arguments, byte** environment);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int process, out int status, int options);

    [LibraryImport(Library)]
    public static partial void _exit(int code);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_init(void* attributes);

    [LibraryImport(Library)]
    public static partial void posix_spawnattr_setflags(void* attributes, short flags);

    [LibraryImport(Library)]
    public static partial int posix_spawn(
        out int process,
        byte* path,
        void* actions,
        void* attributes,
        byte** arguments,
        byte** environment
    );

    [LibraryImport(Library)]
    public static partial uint geteuid();

    [LibraryImport(Library)]
    public static partial uint getegid();

    [LibraryImport(Library, SetLastError = true)]
    public static partial int getgroups(int count, uint* groups);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setgroups(nint count, uint* groups);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setresgid(uint real, uint effective, uint saved);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int setresuid(uint real, uint effective, uint saved);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int kill(int process, int signal);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint syscall(nint number, nint a, void* b, void* c, nint d);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int signalfd(int descriptor, ulong* set, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int sigtimedwait(ulong* set, int* info, long* timeout);

    [LibraryImport(Library)]
    public static partial void sigpending(ulong* set);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int poll(PollRequest* requests, nuint count, int milliseconds);

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Events;
        public short Happened;
    }
}

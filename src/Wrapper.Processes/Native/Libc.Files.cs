using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

// This part of Libc declares the C library's functions for files, pipes and terminals. See their manual pages for details.
internal static unsafe partial class Libc
{
    public const int STDIN_FILENO = 0;
    public const int STDOUT_FILENO = 1;
    public const int STDERR_FILENO = 2;

    // Flags of open and openat.
    public const int O_RDONLY = 0;
    public const int O_RDWR = 2;
    public const int O_NOCTTY = 0x100;
    public const int O_NONBLOCK = 0x800;
    public const int O_CLOEXEC = 0x80000;
    public const int O_PATH = 0x200000;

    // The fcntl command that sets a descriptor's flags, and the flag that makes an exec close the descriptor.
    private const int F_SETFD = 2;
    private const int FD_CLOEXEC = 1;

    // Arguments of the functions that accept a path relative to an open folder, such as openat and statx.
    public const int AT_FDCWD = -100;
    public const int AT_SYMLINK_NOFOLLOW = 0x100;
    public const int AT_EACCESS = 0x200;
    public const int AT_EMPTY_PATH = 0x1000;

    // The permissions that faccessat can test: execute and write.
    public const int X_OK = 1;
    public const int W_OK = 2;

    // The events that poll can wait for: the descriptor is readable, or writable.
    public const short POLLIN = 1;
    public const short POLLOUT = 4;

    /// <summary>The flag that prevents <c>open</c> from following a symbolic link. Its value depends on the processor.</summary>
    public static int O_NOFOLLOW => IsArm64 ? 0x8000 : 0x20000;

    /// <summary>Waits until a descriptor is readable or writable. A signal that interrupts the wait starts the wait again.</summary>
    /// <param name="events"><see cref="POLLIN"/> or <see cref="POLLOUT"/>.</param>
    /// <returns>Whether the descriptor became ready before the timeout.</returns>
    public static bool WaitUntilReady(int descriptor, short events, int timeoutMilliseconds = Timeout.Infinite)
    {
        var request = new PollRequest { Descriptor = descriptor, RequestedEvents = events };
        while (true)
        {
            var readyCount = poll(&request, count: 1, timeoutMilliseconds);
            var wasInterrupted = readyCount < 0 && Errno == EINTR;
            if (!wasInterrupted)
            {
                return readyCount > 0;
            }
        }
    }

    /// <summary>Makes the next exec close the descriptor, so that the new program does not inherit it.</summary>
    public static void CloseOnExec(int descriptor) => fcntl(descriptor, F_SETFD, FD_CLOEXEC);

    /// <summary>Keeps the descriptor open across an exec, so that the new program inherits it.</summary>
    public static void KeepOnExec(int descriptor) => fcntl(descriptor, F_SETFD, 0);

    public static bool IsTerminal(int descriptor) => isatty(descriptor) == 1;

    // Opening and closing descriptors.

    [LibraryImport(Library, SetLastError = true)]
    public static partial int open(byte* path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int openat(int folderDescriptor, byte* path, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int pipe2(int* descriptors, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int memfd_create(byte* name, uint flags);

    [LibraryImport(Library)]
    public static partial void dup2(int descriptor, int newDescriptor);

    [LibraryImport(Library)]
    public static partial void close(int descriptor);

    // Reading and writing.

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(int descriptor, byte* buffer, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint pread(int descriptor, byte* buffer, nint count, long offset);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(int descriptor, byte* buffer, nint count);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint getdents64(int folderDescriptor, byte* buffer, nint count);

    // File status, permissions and owners.

    [LibraryImport(Library, SetLastError = true)]
    public static partial int statx(int folderDescriptor, byte* path, int flags, uint fieldMask, FileStatus* status);

    [LibraryImport(Library)]
    public static partial int fstatfs(int descriptor, long* fileSystemStatus);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int faccessat(int folderDescriptor, byte* path, int mode, int flags);

    [LibraryImport(Library)]
    public static partial void fchmod(int descriptor, uint mode);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int fchownat(int folderDescriptor, byte* path, uint userId, uint groupId, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int lchown(byte* path, uint userId, uint groupId);

    // Terminals.

    [LibraryImport(Library)]
    public static partial int ioctl(int descriptor, nuint request, void* argument);

    [LibraryImport(Library)]
    public static partial int tcgetpgrp(int descriptor);

    [LibraryImport(Library)]
    public static partial int tcsetpgrp(int descriptor, int processGroupId);

    // Only the helper methods at the top of this file call the following functions.

    [LibraryImport(Library)]
    private static partial int isatty(int descriptor);

    [LibraryImport(Library)]
    private static partial void fcntl(int descriptor, int command, nint argument);

    [LibraryImport(Library, SetLastError = true)]
    private static partial int poll(PollRequest* requests, nuint count, int timeoutMilliseconds);

    /// <summary>The layout of <c>struct pollfd</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short RequestedEvents;
        public short ReturnedEvents;
    }
}

using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

// This part of Libc declares the C library's functions for signals. See their manual pages for details.
internal static unsafe partial class Libc
{
    // What rt_sigprocmask does with the given signals: block them, unblock them, or block them and unblock all others.
    public const int SIG_BLOCK = 0;
    public const int SIG_UNBLOCK = 1;
    public const int SIG_SETMASK = 2;

    // The two special signal handlers: take the signal's default action, or ignore the signal.
    public const nint SIG_DFL = 0;
    public const nint SIG_IGN = 1;

    /// <summary>
    /// The length of the C library's <c>sigset_t</c> in 64-bit words. Linux has 64 signals, so only the first word is used.
    /// </summary>
    public const int SignalSetLength = 16;

    // The numbers of these two system calls depend on the processor.
    private static nint SYS_rt_sigaction => IsArm64 ? 134 : 13;

    private static nint SYS_rt_sigprocmask => IsArm64 ? 135 : 14;

    /// <summary>
    /// Sets or reads the handler of a signal. This makes the system call directly, because the C library's <c>sigaction</c> refuses
    /// signals 32 and 33, and dbwrap has to pass the state of every signal on to the application.
    /// </summary>
    public static nint rt_sigaction(int signal, nint* newAction, nint* oldAction) =>
        syscall(SYS_rt_sigaction, signal, newAction, oldAction, signalSetSize: sizeof(ulong));

    /// <summary>
    /// Changes which signals the calling thread blocks. This makes the system call directly, because the C library's
    /// <c>sigprocmask</c> leaves out signals 32 and 33.
    /// </summary>
    public static void rt_sigprocmask(int how, ulong* signals, ulong* oldSignals) =>
        syscall(SYS_rt_sigprocmask, how, signals, oldSignals, signalSetSize: sizeof(ulong));

    [LibraryImport(Library, SetLastError = true)]
    public static partial int kill(int processId, int signal);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int signalfd(int descriptor, ulong* signalSet, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int sigtimedwait(ulong* signalSet, int* signalInfo, long* timeout);

    [LibraryImport(Library)]
    public static partial void sigpending(ulong* signalSet);

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint syscall(nint number, nint firstArgument, void* newValue, void* oldValue, nint signalSetSize);
}

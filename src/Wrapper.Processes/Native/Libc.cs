using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>
/// The functions and constants of the C library that dbwrap needs and .NET does not offer. They keep their C names, so their manual pages
/// (<c>man 2 execve</c>) describe them. The values are those of Linux, and are the same on x86-64 and arm64 unless noted. This file
/// contains the error numbers. The other <c>Libc.*.cs</c> files contain the functions, by topic.
/// </summary>
/// <remarks>A function is declared as <c>void</c> where no caller could do anything about a failure.</remarks>
internal static partial class Libc
{
    public const int EPERM = 1;
    public const int ENOENT = 2;
    public const int EINTR = 4;
    public const int ENOEXEC = 8;
    public const int EAGAIN = 11;
    public const int EACCES = 13;
    public const int EISDIR = 21;
    public const int EPIPE = 32;

    private const string Library = "libc";

    /// <summary>The error number of this thread's last call to a function that is declared with <c>SetLastError</c>.</summary>
    public static int Errno => Marshal.GetLastPInvokeError();

    private static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    /// <summary>Returns the system's text for an error number, such as "Permission denied".</summary>
    public static string DescribeError(int errno) => Marshal.GetPInvokeErrorMessage(errno);
}

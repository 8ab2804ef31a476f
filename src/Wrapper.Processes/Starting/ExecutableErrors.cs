using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>Builds the errors of <see cref="Executable"/>. Each says why a program cannot be started, and what the user can do.</summary>
internal static class ExecutableErrors
{
    /// <summary>Builds the error for a program that is not found on <c>PATH</c>.</summary>
    public static CannotStartException CommandNotFound(byte[] name)
    {
        // A name with a space is usually a whole command line that was given as one argument, as in CMD ["node server.js"].
        var hasSpace = name.AsSpan().Contains((byte)' ');
        var nextStep = hasSpace
            ? "Give the program and each of its arguments as separate words."
            : "Check the spelling and PATH, or give the program's full path.";
        return new CannotStartException(notFound: true, $"{FormatName(name)}: command not found.", nextStep);
    }

    /// <summary>Builds the error for a path that cannot be executed. The error number is the reason.</summary>
    public static CannotStartException CannotExecute(byte[] path, int errno)
    {
        var problem = $"{FormatName(path)}: cannot execute: {Libc.DescribeError(errno)}.";
        var nextStep = errno switch
        {
            Libc.EACCES => "Make it executable for the user that runs it (chmod +x), on a file system that is not mounted noexec.",
            Libc.ENOEXEC => "Check that it was built for this machine's architecture.",
            _ => "Check the path and the working directory.",
        };
        return new CannotStartException(notFound: errno == Libc.ENOENT, problem, nextStep);
    }

    /// <summary>Builds the error for a script whose <c>#!</c> line names an interpreter that cannot be executed.</summary>
    public static CannotStartException CannotExecuteInterpreter(byte[] scriptPath, byte[] interpreter, int errno)
    {
        var problem = $"{FormatName(scriptPath)}: cannot execute its interpreter {FormatName(interpreter)}: {Libc.DescribeError(errno)}.";

        // In a script with Windows line ends, the kernel interprets the carriage return as a part of the interpreter's name.
        var hasWindowsLineEnd = interpreter.AsSpan().EndsWith((byte)'\r');
        var nextStep = hasWindowsLineEnd
            ? "Save the script with LF line ends, not CRLF."
            : "Install it, or correct the script's first line.";
        return new CannotStartException(notFound: errno == Libc.ENOENT, problem, nextStep);
    }

    /// <summary>Builds the error for a program that exists, but whose interpreter or dynamic loader does not.</summary>
    public static CannotStartException LoaderMissing(byte[] path) =>
        new(
            notFound: true,
            $"{FormatName(path)}: cannot execute: the interpreter or loader that it names is missing.",
            "Check a script's first line. A program that was built for glibc does not run on musl, nor the other way round."
        );

    /// <summary>
    /// Returns a program's name for a message. The user might have given a whole command line as the name, and that can contain a password.
    /// So the name is cut at its first flag: <c>psql --password=x</c> becomes <c>psql …</c>.
    /// </summary>
    private static string FormatName(byte[] name)
    {
        var firstFlagIndex = name.AsSpan().IndexOf(" -"u8);
        if (firstFlagIndex < 0)
        {
            return CString.Decode(name);
        }

        return CString.Decode(name.AsSpan(0, firstFlagIndex)) + " …";
    }
}

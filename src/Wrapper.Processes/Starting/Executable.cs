using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Finds a program and executes it, by the same rules as a POSIX shell. Names, paths and arguments are raw bytes, because they
/// need not be valid UTF-8. <see cref="ExecutableErrors"/> writes the error messages.
/// </summary>
internal static unsafe class Executable
{
    private const int NoError = 0;

    /// <summary>How many bytes the kernel reads from the start of a file to decide how to execute it.</summary>
    private const int HeaderLength = 256;

    /// <summary>The folders that are searched if <c>PATH</c> is not set.</summary>
    private static ReadOnlySpan<byte> DefaultSearchPath => "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"u8;

    /// <summary>Returns the path of a program. A name with a slash is a path already. Any other name is looked up on <c>PATH</c>.</summary>
    /// <exception cref="CannotStartException">There is no such program, or it cannot be executed.</exception>
    public static byte[] Find(byte[] name, EnvironmentBlock environment)
    {
        var isPath = name.AsSpan().Contains((byte)'/');
        if (!isPath)
        {
            return SearchPath(name, environment);
        }

        var errno = PredictExecError(name);
        if (errno != NoError)
        {
            throw ExecutableErrors.CannotExecute(name, errno);
        }

        return name;
    }

    /// <summary>Checks that a program can be executed, without executing it. For a script, this checks the interpreter too.</summary>
    /// <exception cref="CannotStartException">The program or its interpreter is missing, or cannot be executed.</exception>
    public static void Check(byte[] name, EnvironmentBlock environment)
    {
        var path = Find(name, environment);
        var interpreter = ReadInterpreter(path);
        if (interpreter is null)
        {
            return;
        }

        var errno = PredictExecError(interpreter);
        if (errno != NoError)
        {
            throw ExecutableErrors.CannotExecuteInterpreter(path, interpreter, errno);
        }
    }

    /// <summary>Replaces this process with a program. This method returns only if that fails.</summary>
    /// <param name="path">The program's file, as <see cref="Find"/> returns it.</param>
    /// <param name="command">The program's name, followed by its arguments.</param>
    /// <returns>The error, for the caller to throw.</returns>
    public static CannotStartException Exec(byte[] path, byte[][] command, EnvironmentBlock environment)
    {
        var errno = CallExecve(path, command, environment);

        // The kernel does not know the file's format. Like a shell, run a text file without a "#!" line as a shell script.
        if (errno == Libc.ENOEXEC && IsTextFile(path))
        {
            var shellPath = CString.Encode("/bin/sh");
            var scriptArguments = command[1..];

            // If the shell cannot be executed either, the error of the first attempt is reported.
            CallExecve(shellPath, [shellPath, path, .. scriptArguments], environment);
        }

        // ENOENT means that a file is missing. Find has already found the program, so the missing file is its interpreter or its dynamic
        // loader.
        if (errno == Libc.ENOENT)
        {
            return ExecutableErrors.LoaderMissing(path);
        }

        return ExecutableErrors.CannotExecute(path, errno);
    }

    /// <summary>Whether the effective user of this process has a permission on a file. If not, <see cref="Libc.Errno"/> says why.</summary>
    /// <param name="permissions"><see cref="Libc.X_OK"/>, <see cref="Libc.W_OK"/>, or both.</param>
    public static bool HasPermission(byte[] path, int permissions)
    {
        fixed (byte* pathPointer = CString.AddTerminator(path))
        {
            var result = Libc.faccessat(Libc.AT_FDCWD, pathPointer, permissions, Libc.AT_EACCESS);

            // AT_EACCESS needs a system call that older container runtimes refuse with EPERM. In that case, assume that the user has the
            // permission.
            return result == 0 || Libc.Errno == Libc.EPERM;
        }
    }

    private static byte[] SearchPath(byte[] name, EnvironmentBlock environment)
    {
        ReadOnlySpan<byte> searchPath = environment.Find("PATH") ?? DefaultSearchPath;

        // A file without execute permission does not end the search, but it is reported if no later folder has the program.
        byte[]? firstDeniedPath = null;
        foreach (var searchEntry in CString.Split(searchPath, (byte)':'))
        {
            // An empty entry of PATH means the working directory.
            ReadOnlySpan<byte> folder = searchEntry.Length == 0 ? "."u8 : searchEntry;
            byte[] path = [.. folder, (byte)'/', .. name];
            var errno = PredictExecError(path);
            if (errno == NoError)
            {
                return path;
            }

            // EACCES can also mean that this user is not allowed to enter the folder. So check that the file really exists.
            var isDenied = errno == Libc.EACCES && FileStatus.ReadPath(path, followLinks: true) is not null;
            if (isDenied)
            {
                firstDeniedPath ??= path;
            }
        }

        if (firstDeniedPath is not null)
        {
            throw ExecutableErrors.CannotExecute(firstDeniedPath, Libc.EACCES);
        }

        throw ExecutableErrors.CommandNotFound(name);
    }

    /// <summary>Returns the error number that says why the path cannot be executed, or <see cref="NoError"/>.</summary>
    private static int PredictExecError(byte[] path)
    {
        if (!HasPermission(path, Libc.X_OK))
        {
            return Libc.Errno;
        }

        var status = FileStatus.ReadPath(path, followLinks: true);
        return status is { IsFolder: true } ? Libc.EISDIR : NoError;
    }

    /// <summary>Calls <c>execve</c>, which returns only if it fails, and returns the error number.</summary>
    private static int CallExecve(byte[] path, byte[][] command, EnvironmentBlock environment)
    {
        using var nativeArguments = new CStringArray(command);
        using var nativeEnvironment = new CStringArray(environment.Entries);
        fixed (byte* pathPointer = CString.AddTerminator(path))
        {
            _ = Libc.execve(pathPointer, nativeArguments.Pointer, nativeEnvironment.Pointer);
            return Libc.Errno;
        }
    }

    /// <summary>Returns the interpreter that a script names: <c>/bin/sh</c> for <c>#!/bin/sh -e</c>. Null if the file names none.</summary>
    private static byte[]? ReadInterpreter(byte[] path)
    {
        var header = ReadHeader(path);
        if (!header.StartsWith("#!"u8))
        {
            return null;
        }

        var interpreterLine = header["#!".Length..].TrimStart(" \t"u8);
        var interpreterLength = interpreterLine.IndexOfAny(" \t\n"u8);
        return interpreterLength > 0 ? interpreterLine[..interpreterLength].ToArray() : null;
    }

    private static bool IsTextFile(byte[] path) => !ReadHeader(path).Contains((byte)0);

    /// <summary>Reads the first bytes of a file. The result is empty if the file cannot be read.</summary>
    private static ReadOnlySpan<byte> ReadHeader(byte[] path)
    {
        int descriptor;
        fixed (byte* pathPointer = CString.AddTerminator(path))
        {
            // The last two flags make the call harmless if the path is a named pipe or a terminal.
            descriptor = Libc.open(pathPointer, Libc.O_RDONLY | Libc.O_CLOEXEC | Libc.O_NONBLOCK | Libc.O_NOCTTY);
        }

        var header = new byte[HeaderLength];
        fixed (byte* buffer = header)
        {
            var byteCount = Libc.pread(descriptor, buffer, header.Length, offset: 0);
            Libc.close(descriptor);
            return header.AsSpan(0, (int)Math.Max(byteCount, 0));
        }
    }
}

using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>Finds and executes a program by the rules of a shell, and explains why when it cannot.</summary>
internal static unsafe class Executable
{
    private static ReadOnlySpan<byte> DefaultPath => "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"u8;

    /// <exception cref="CannotStartException">There is no such program, or it cannot be executed.</exception>
    public static byte[] Find(byte[] name, Variables variables)
    {
        if (name.AsSpan().Contains((byte)'/'))
        {
            return Obstacle(name) is not 0 and var errno ? throw Explain(name, errno) : name;
        }

        byte[]? denied = null;
        foreach (var folder in CString.Split(variables.Find("PATH") ?? DefaultPath, (byte)':'))
        {
            byte[] path = [.. folder is [] ? "."u8 : folder, (byte)'/', .. name];
            switch (Obstacle(path))
            {
                case 0:
                    return path;
                case Libc.EACCES when FileStatus.Of(path, followLinks: true) is not null:
                    denied ??= path;
                    break;
            }
        }

        throw denied is not null
            ? Explain(denied, Libc.EACCES)
            : new CannotStartException(
                notFound: true,
                $"{Shown(name)}: command not found.",
                name.AsSpan().Contains((byte)' ')
                    ? "Give the program and each of its arguments as separate words."
                    : "Check the spelling and PATH, or give the program's full path."
            );
    }

    /// <summary>As <see cref="Find"/>, and also looks for the interpreter that a script names.</summary>
    public static void Check(byte[] name, Variables variables)
    {
        var path = Find(name, variables);
        if (Interpreter(path) is { } interpreter && Obstacle(interpreter) is not 0 and var errno)
        {
            throw new CannotStartException(
                errno == Libc.ENOENT,
                $"{Shown(path)}: cannot execute its interpreter {Shown(interpreter)}: {Libc.Explain(errno)}.",
                interpreter is [.., (byte)'\r']
                    ? "Save the script with LF line ends, not CRLF."
                    : "Install it, or correct the script's first line."
            );
        }
    }

    /// <summary>Replaces this process.</summary>
    /// <returns>Why that failed.</returns>
    public static CannotStartException Replace(byte[] path, byte[][] command, Variables variables)
    {
        var errno = Execve(path, command, variables);
        if (errno == Libc.ENOEXEC && !Head(path).Contains((byte)0))
        {
            var shell = CString.Of("/bin/sh");
            Execve(shell, [shell, path, .. command.AsSpan(1)], variables);
        }

        return errno == Libc.ENOENT
            ? new CannotStartException(
                notFound: true,
                $"{Shown(path)}: cannot execute: the interpreter or loader that it names is missing.",
                "Check a script's first line. A program that was built for glibc does not run on musl, nor the other way round."
            )
            : Explain(path, errno);
    }

    public static bool Permits(byte[] path, int mode)
    {
        fixed (byte* name = CString.Terminated(path))
        {
            // Older container runtimes forbid the system call behind AT_EACCESS.
            return Libc.faccessat(Libc.AT_FDCWD, name, mode, Libc.AT_EACCESS) == 0 || Libc.Errno == Libc.EPERM;
        }
    }

    private static int Execve(byte[] path, byte[][] command, Variables variables)
    {
        using var arguments = new CStringList(command);
        using var environment = new CStringList(variables.Entries);
        fixed (byte* name = CString.Terminated(path))
        {
            _ = Libc.execve(name, arguments.Pointer, environment.Pointer);
            return Libc.Errno;
        }
    }

    /// <returns>The error number that an exec would give, or 0.</returns>
    private static int Obstacle(byte[] path) =>
        !Permits(path, Libc.X_OK) ? Libc.Errno
        : FileStatus.Of(path, followLinks: true) is { IsFolder: true } ? Libc.EISDIR
        : 0;

    private static byte[]? Interpreter(byte[] path)
    {
        var head = Head(path);
        var line = head.StartsWith("#!"u8) ? head[2..].TrimStart(" \t"u8) : [];
        return line.IndexOfAny(" \t\n"u8) is > 0 and var end ? line[..end].ToArray() : null;
    }

    /// <summary>As much of the file as the kernel reads to tell what it is.</summary>
    private static ReadOnlySpan<byte> Head(byte[] path)
    {
        var head = new byte[256];
        fixed (
            byte* name = CString.Terminated(path),
                bytes = head
        )
        {
            var descriptor = Libc.open(name, Libc.O_RDONLY | Libc.O_CLOEXEC | Libc.O_NONBLOCK | Libc.O_NOCTTY);
            var count = Libc.pread(descriptor, bytes, head.Length, 0);
            Libc.close(descriptor);
            return head.AsSpan(0, (int)Math.Max(count, 0));
        }
    }

    private static CannotStartException Explain(byte[] path, int errno) =>
        new(
            errno == Libc.ENOENT,
            $"{Shown(path)}: cannot execute: {Libc.Explain(errno)}.",
            errno switch
            {
                Libc.EACCES => "Make it executable for the user that runs it (chmod +x), on a file system that is not mounted noexec.",
                Libc.ENOEXEC => "Check that it was built for this machine's architecture.",
                _ => "Check the path and the working directory.",
            }
        );

    /// <summary>A whole command line given as one word can hold a password.</summary>
    private static string Shown(byte[] name) =>
        name.AsSpan().IndexOf(" -"u8) is >= 0 and var flags ? CString.Text(name.AsSpan(0, flags)) + " …" : CString.Text(name);
}

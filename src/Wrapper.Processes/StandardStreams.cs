using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>
/// Writes to stdout and stderr, and determines what they are connected to. dbwrap uses this class instead of <see cref="Console"/>, because
/// <see cref="Console"/> changes the terminal's modes and installs signal handlers, which would affect the application.
/// </summary>
public static unsafe class StandardStreams
{
    private const int NoError = 0;
    private const int DefaultColumnCount = 80;

    /// <summary>The <c>ioctl</c> request that reads a terminal's size.</summary>
    private const nuint TIOCGWINSZ = 0x5413;

    public static bool OutputIsTerminal => Libc.IsTerminal(Libc.STDOUT_FILENO);

    public static bool ErrorIsTerminal => Libc.IsTerminal(Libc.STDERR_FILENO);

    /// <summary>Whether stderr goes to systemd's log, the systemd journal.</summary>
    public static bool ErrorIsSystemdJournal
    {
        get
        {
            // systemd sets this variable to the device and the inode of its stream, such as "8:12345". The variable stays set when a
            // script redirects stderr, so the value has to be compared with the actual stderr.
            var journalStream = Environment.GetEnvironmentVariable("JOURNAL_STREAM");
            if (journalStream is null)
            {
                return false;
            }

            var status = FileStatus.ReadDescriptor(Libc.STDERR_FILENO);
            return status is not null && journalStream == $"{status.Value.DeviceNumber}:{status.Value.Inode}";
        }
    }

    /// <summary>The width of the terminal on stderr, or 80 if the width is not known.</summary>
    public static int ErrorColumnCount
    {
        get
        {
            // struct winsize has four fields: rows, columns, and the width and height in pixels.
            var windowSize = stackalloc ushort[4];
            var result = Libc.ioctl(Libc.STDERR_FILENO, TIOCGWINSZ, windowSize);
            var columnCount = windowSize[1];
            return result == 0 && columnCount > 0 ? columnCount : DefaultColumnCount;
        }
    }

    /// <summary>Writes to stdout. If the reader has closed the pipe, as in <c>dbwrap status | head</c>, the bytes are dropped.</summary>
    /// <exception cref="IOException">The write failed for another reason, such as a full disk.</exception>
    public static void WriteOutput(ReadOnlySpan<byte> bytes)
    {
        var errno = WriteAll(Libc.STDOUT_FILENO, bytes);
        if (errno != NoError && errno != Libc.EPIPE)
        {
            throw new IOException($"Cannot write to stdout: {Libc.DescribeError(errno)}.");
        }
    }

    /// <summary>Writes to stderr. Errors are ignored, because a log that cannot be written must never stop a migration.</summary>
    public static void WriteError(ReadOnlySpan<byte> bytes) => WriteAll(Libc.STDERR_FILENO, bytes);

    /// <summary>Writes all the bytes, in several calls if necessary. Returns the error number, or <see cref="NoError"/>.</summary>
    private static int WriteAll(int descriptor, ReadOnlySpan<byte> bytes)
    {
        var remainingBytes = bytes;
        while (!remainingBytes.IsEmpty)
        {
            var writtenCount = WriteOnce(descriptor, remainingBytes);
            if (writtenCount >= 0)
            {
                remainingBytes = remainingBytes[writtenCount..];
                continue;
            }

            var errno = Libc.Errno;
            if (errno == Libc.EAGAIN)
            {
                // The pipe is full, and another process that shares the pipe has made it non-blocking. Node.js does that, for example.
                Libc.WaitUntilReady(descriptor, Libc.POLLOUT);
            }
            else if (errno != Libc.EINTR)
            {
                return errno;
            }
        }

        return NoError;
    }

    private static int WriteOnce(int descriptor, ReadOnlySpan<byte> bytes)
    {
        fixed (byte* buffer = bytes)
        {
            return (int)Libc.write(descriptor, buffer, bytes.Length);
        }
    }
}

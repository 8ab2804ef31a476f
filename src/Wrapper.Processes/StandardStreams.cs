using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>Descriptors 1 and 2 without <see cref="Console"/>, which changes terminal modes and installs signal handlers.</summary>
public static unsafe class StandardStreams
{
    private const nuint GetWindowSize = 0x5413;

    public static bool OutputIsTerminal => Libc.isatty(1) == 1;

    public static bool ErrorIsTerminal => Libc.isatty(2) == 1;

    /// <summary>systemd names its stream in JOURNAL_STREAM. The variable alone proves nothing, because it outlives a redirection.</summary>
    public static bool ErrorIsJournal =>
        Environment.GetEnvironmentVariable("JOURNAL_STREAM") is { } stream
        && FileStatus.Of(2) is { } status
        && stream == $"{status.Device}:{status.Inode}";

    public static int ErrorColumns
    {
        get
        {
            var size = stackalloc ushort[4];
            return Libc.ioctl(2, GetWindowSize, size) == 0 && size[1] > 0 ? size[1] : 80;
        }
    }

    /// <summary>A reader that has left, as <c>head</c> does, is no error.</summary>
    /// <exception cref="IOException">The result could not be written, to a full disk for example.</exception>
    public static void WriteOutput(ReadOnlySpan<byte> bytes)
    {
        const int ReaderHasLeft = 32;
        if (Write(1, bytes) is not (0 or ReaderHasLeft) and var errno)
        {
            throw new IOException($"Cannot write to stdout: {Libc.Explain(errno)}.");
        }
    }

    /// <summary>A log that cannot be written never stops the work.</summary>
    public static void WriteError(ReadOnlySpan<byte> bytes) => Write(2, bytes);

    /// <returns>The error number, or 0.</returns>
    private static int Write(int descriptor, ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            fixed (byte* start = bytes)
            {
                if (Libc.write(descriptor, start, bytes.Length) is >= 0 and var written)
                {
                    bytes = bytes[(int)written..];
                }
                else if (Libc.Errno == Libc.EAGAIN)
                {
                    // Whoever shares the pipe has made it non-blocking, as Node does.
                    Libc.WaitUntilReady(descriptor, Libc.POLLOUT);
                }
                else if (Libc.Errno != Libc.EINTR)
                {
                    return Libc.Errno;
                }
            }
        }

        return 0;
    }
}

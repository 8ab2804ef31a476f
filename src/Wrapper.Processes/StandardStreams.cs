namespace Wrapper.Processes;

/// <summary>Descriptors 1 and 2 without <see cref="Console"/>, which changes terminal modes and installs signal handlers.</summary>
public static class StandardStreams
{
    public static bool ErrorIsTerminal => Libc.isatty(2) == 1;

    public static int ErrorColumns => 80;

    public static void WriteOutput(ReadOnlySpan<byte> bytes) => Write(1, bytes);

    public static void WriteError(ReadOnlySpan<byte> bytes) => Write(2, bytes);

    private static unsafe void Write(int descriptor, ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            fixed (byte* start = bytes)
            {
                var written = Libc.write(descriptor, start, bytes.Length);
                if (written < 0)
                {
                    return;
                }

                bytes = bytes[(int)written..];
            }
        }
    }
}

using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>
/// The process as its parent made it. The static file has this from startup.c. On an installed .NET runtime the words
/// come from /proc, and the signals are a good guess.
/// </summary>
internal static unsafe partial class Startup
{
    private static readonly Record* Recorded = FindRecord();

    public static bool IsRecorded => Recorded is not null;

    public static SignalState Signals { get; } = IsRecorded ? new SignalState(Recorded->Ignored, Recorded->Blocked) : GuessSignals();

    /// <summary>The whole command line, from the program's name on.</summary>
    public static byte[][] Arguments => IsRecorded ? CString.ReadList(Recorded->Arguments) : ReadWords("/proc/self/cmdline");

    public static byte[][] Variables => IsRecorded ? CString.ReadList(Recorded->Environment) : ReadWords("/proc/self/environ");

    private static byte[][] ReadWords(string path) => CString.Split(File.ReadAllBytes(path), 0)[..^1];

    private static SignalState GuessSignals() =>
        SignalState.Current is var now ? now with { Ignored = now.Ignored & ~Signal.BrokenPipe.Bit() } : default;

    private static Record* FindRecord()
    {
        try
        {
            return dbwrap_startup();
        }
        catch (DllNotFoundException)
        {
            return null;
        }
    }

    [LibraryImport("dbwrap_startup")]
    private static partial Record* dbwrap_startup();

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Record
    {
        public readonly ulong Ignored;
        public readonly ulong Blocked;
        public readonly byte** Arguments;
        public readonly byte** Environment;
    }
}

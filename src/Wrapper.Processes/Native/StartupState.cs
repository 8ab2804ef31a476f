using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>
/// The state in which this process was started, before the .NET runtime changed it. dbwrap passes this state on to the application.
/// The C file <c>startup.c</c> records the state, and explains why that cannot be done in C#.
/// </summary>
/// <remarks>The C code is linked only into the native executable. In the output of <c>dotnet build</c>, these members throw.</remarks>
internal static unsafe partial class StartupState
{
    /// <summary>The name that <c>StaticLink.props</c> gives to dbwrap's own C code.</summary>
    private const string Library = "dbwrap_startup";

    /// <summary>The signals that were ignored and blocked when this process started.</summary>
    public static SignalState Signals
    {
        get
        {
            var record = dbwrap_startup();
            return new SignalState(record->IgnoredSignals, record->BlockedSignals);
        }
    }

    /// <summary>The whole command line as raw bytes. The first argument is the program's name.</summary>
    public static byte[][] Arguments => CString.ReadArray(dbwrap_startup()->Arguments);

    /// <summary>
    /// The C library's current environment, as raw <c>NAME=VALUE</c> entries.
    /// Unlike the other members, this is not a snapshot: it includes what settings such as <c>--env</c> have changed.
    /// </summary>
    public static byte[][] Variables => CString.ReadArray(*dbwrap_startup()->EnvironAddress);

    /// <summary>Returns the last arguments of the command line. They are the name and the arguments of the program to start.</summary>
    public static byte[][] GetLastArguments(int count) => Arguments[^count..];

    /// <summary>Lets TLS connections trust the system's root certificates. <c>tls.c</c> defines and explains this function.</summary>
    [LibraryImport(Library)]
    public static partial void dbwrap_use_system_roots();

    [LibraryImport(Library)]
    private static partial StartupRecord* dbwrap_startup();

    /// <summary>
    /// The layout of <c>struct startup_record</c> in <c>startup.c</c>. The two must have the same fields in the same order.
    /// </summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly struct StartupRecord
    {
        public readonly ulong IgnoredSignals;
        public readonly ulong BlockedSignals;
        public readonly byte** Arguments;
        public readonly byte*** EnvironAddress;
    }
}

namespace Wrapper.Processes.Native;

/// <summary>The signals that mean something to dbwrap. Any other number from 1 to 64 is valid too.</summary>
internal enum Signal
{
    Hangup = 1,
    Interrupt = 2,
    Quit = 3,
    Abort = 6,
    ArithmeticFault = 8,
    Kill = 9,
    MemoryFault = 11,
    BrokenPipe = 13,
    Terminate = 15,
    Child = 17,
    Continue = 18,
    TerminalStop = 20,
    TerminalInput = 21,
    TerminalOutput = 22,
}

internal static class SignalExtensions
{
    /// <summary>The signal's place in a set.</summary>
    public static ulong Bit(this Signal signal) => 1UL << ((int)signal - 1);

    /// <summary>QUIT is among them because it is the stop signal of the nginx and php-fpm images.</summary>
    public static bool MeansStop(this Signal signal) => signal is Signal.Terminate or Signal.Interrupt or Signal.Quit;

    /// <summary>What a shell reports for a process that the signal ended.</summary>
    public static int ExitCode(this Signal signal) => 128 + (int)signal;
}

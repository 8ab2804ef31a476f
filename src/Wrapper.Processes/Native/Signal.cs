namespace Wrapper.Processes.Native;

/// <summary>
/// A Linux signal number. Only the signals that dbwrap treats in a special way have a name here.
/// Any other number from 1 to 64 is a valid value too.
/// </summary>
internal enum Signal
{
    /// <summary>SIGHUP: the terminal has closed. Many servers interpret this signal as a request to reload.</summary>
    Hangup = 1,

    /// <summary>SIGINT: the user has pressed Ctrl-C.</summary>
    Interrupt = 2,

    Quit = 3,
    Abort = 6,

    /// <summary>SIGFPE: the program has divided by zero, for example.</summary>
    ArithmeticFault = 8,

    Kill = 9,
    User1 = 10,

    /// <summary>SIGSEGV: the program has used an invalid address.</summary>
    MemoryFault = 11,

    User2 = 12,
    BrokenPipe = 13,
    Alarm = 14,
    Terminate = 15,
    StackFault = 16,

    /// <summary>SIGCHLD: a child process has ended or has been suspended.</summary>
    Child = 17,

    /// <summary>SIGCONT: resumes a suspended process.</summary>
    Continue = 18,

    /// <summary>SIGTSTP: the user has pressed Ctrl-Z to suspend the process.</summary>
    TerminalStop = 20,

    /// <summary>SIGTTIN: suspends a background process that tries to read from its terminal.</summary>
    TerminalInput = 21,

    /// <summary>SIGTTOU: suspends a background process that tries to change its terminal or, in some modes, to write to it.</summary>
    TerminalOutput = 22,

    VirtualAlarm = 26,
    ProfilingTimer = 27,
    IoPossible = 29,
    PowerFailure = 30,

    /// <summary>The highest signal number that Linux has.</summary>
    Highest = 64,
}

/// <summary>Small conversions and tests for a <see cref="Signal"/>.</summary>
internal static class SignalExtensions
{
    /// <summary>A shell adds this number to a signal's number to get the exit code.</summary>
    private const int SignalExitCodeBase = 128;

    /// <summary>Returns the signal's bit in a set of signals (see <see cref="SignalSets"/>). Signal 1 is the lowest bit.</summary>
    public static ulong ToBit(this Signal signal) => 1UL << ((int)signal - 1);

    /// <summary>Whether a set of signals (see <see cref="SignalSets"/>) contains this signal.</summary>
    public static bool IsIn(this Signal signal, ulong signalSet) => (signalSet & signal.ToBit()) != 0;

    /// <summary>
    /// Whether the signal asks a process to stop. SIGQUIT counts, because the container images of nginx and php-fpm use it as their stop
    /// signal.
    /// </summary>
    public static bool IsStopRequest(this Signal signal) => signal is Signal.Terminate or Signal.Interrupt or Signal.Quit;

    /// <summary>Returns the exit code of a process that this signal has ended, as a shell reports it. For SIGTERM that is 143.</summary>
    public static int ToExitCode(this Signal signal) => SignalExitCodeBase + (int)signal;
}

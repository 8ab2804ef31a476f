namespace Wrapper.Processes.Native;

/// <summary>What <c>waitpid</c> reports about a child process: the child has exited, was ended by a signal, or was suspended.</summary>
/// <param name="WaitStatus">
/// The raw status. After an exit, the lowest 7 bits are 0 and the second byte is the exit code. After a fatal signal, the lowest 7 bits are
/// the signal's number. After a suspension, the first byte is 0x7f and the second byte is the signal's number.
/// </param>
internal sealed record ChildStatus(int ProcessId, int WaitStatus)
{
    private const int FatalSignalMask = 0x7f;
    private const int SuspendedMarker = 0x7f;

    /// <summary>Whether the child was only suspended, and so still exists.</summary>
    public bool IsSuspended => FirstByte == SuspendedMarker;

    /// <summary>For a suspended child, the signal that suspended it.</summary>
    public Signal SuspendingSignal => (Signal)SecondByte;

    /// <summary>For a child that has ended, its exit code, or 128 plus the number of the signal that ended it.</summary>
    public int ExitCode
    {
        get
        {
            var fatalSignal = (Signal)(WaitStatus & FatalSignalMask);
            return fatalSignal == 0 ? SecondByte : fatalSignal.ToExitCode();
        }
    }

    private int FirstByte => WaitStatus & 0xff;

    private int SecondByte => (WaitStatus >> 8) & 0xff;
}

namespace Wrapper.Processes.Native;

/// <summary>
/// The sets of signals that dbwrap blocks, ignores or waits for. A set is a 64-bit mask, as in the kernel: signal N is bit N - 1.
/// </summary>
internal static class SignalSets
{
    /// <summary>Signals 32 and 33, which the C library uses to coordinate its threads.</summary>
    public const ulong ReservedByLibc = (1UL << (32 - 1)) | (1UL << (33 - 1));

    /// <summary>Signal 34, which the .NET garbage collector uses to pause threads.</summary>
    private const ulong ReservedByRuntime = 1UL << (34 - 1);

    /// <summary>Signals 35 to 64, the real-time signals that are free for applications.</summary>
    private const ulong FreeRealTimeSignals = ulong.MaxValue << (35 - 1);

    /// <summary>The signals that ask a process to stop.</summary>
    public static ulong StopRequests => Signal.Terminate.ToBit() | Signal.Interrupt.ToBit() | Signal.Quit.ToBit();

    /// <summary>
    /// The signals that applications use for their own purposes, such as reloading or reopening their log files.
    /// None of these signals asks for a stop or reports a crash, yet each one ends a process that does not handle or ignore it.
    /// </summary>
    public static ulong ApplicationSignals =>
        Signal.Hangup.ToBit()
        | Signal.User1.ToBit()
        | Signal.User2.ToBit()
        | Signal.Alarm.ToBit()
        | Signal.StackFault.ToBit()
        | Signal.VirtualAlarm.ToBit()
        | Signal.ProfilingTimer.ToBit()
        | Signal.IoPossible.ToBit()
        | Signal.PowerFailure.ToBit()
        | FreeRealTimeSignals;

    /// <summary>
    /// The signals that a .NET process must never block. Besides the reserved signals, these are the two faults that the runtime
    /// turns into <see cref="NullReferenceException"/> and <see cref="DivideByZeroException"/>.
    /// </summary>
    public static ulong NeededByRuntime => ReservedByLibc | ReservedByRuntime | Signal.MemoryFault.ToBit() | Signal.ArithmeticFault.ToBit();

    /// <summary>Returns the signal with the lowest number in a set that is not empty.</summary>
    public static Signal GetLowest(ulong signalSet) => (Signal)(ulong.TrailingZeroCount(signalSet) + 1);
}

namespace Wrapper.Processes.Native;

/// <summary>
/// Controls which signals the calling thread blocks. A blocked signal is not lost: it stays "pending" until the thread unblocks it or
/// consumes it with <see cref="WaitForSignal"/>. New threads and child processes inherit the mask of the thread that starts them. Each
/// <c>ulong</c> here is a set of signals, as <see cref="SignalSets"/> describes.
/// </summary>
internal static unsafe class SignalMask
{
    // siginfo_t is read as an array of ints. These are the length of the array and the position of the field si_pid.
    private const int SignalInfoLength = 32;
    private const int SenderIdIndex = 4;

    /// <summary>Blocks all signals except those that the .NET runtime needs.</summary>
    /// <returns>The previous mask, which can be passed to <see cref="Set"/>.</returns>
    public static ulong BlockAll() => Change(Libc.SIG_BLOCK, ~SignalSets.NeededByRuntime);

    /// <summary>Blocks exactly these signals, and unblocks all others.</summary>
    public static void Set(ulong blockedSignals) => Change(Libc.SIG_SETMASK, blockedSignals);

    /// <summary>Returns the blocked signals that have arrived. The signals stay pending.</summary>
    public static ulong GetPending()
    {
        var signalSet = stackalloc ulong[Libc.SignalSetLength];
        Libc.sigpending(signalSet);
        return signalSet[0];
    }

    /// <summary>Unblocks a signal for a moment, so that the signal takes effect if it is pending.</summary>
    public static void DeliverPending(Signal signal)
    {
        var previousMask = Change(Libc.SIG_UNBLOCK, signal.ToBit());
        Set(previousMask);
    }

    /// <summary>Waits until one of the signals is pending, and consumes it. The signal's handler and default action do not run.</summary>
    /// <param name="timeout">How long to wait at most. Null waits for ever, and zero or less does not wait.</param>
    /// <returns>Null if no signal was received.</returns>
    public static ReceivedSignal? WaitForSignal(ulong signals, TimeSpan? timeout)
    {
        var signalSet = stackalloc ulong[Libc.SignalSetLength];
        signalSet[0] = signals;

        var ticks = Math.Max(0, timeout?.Ticks ?? 0);
        var seconds = ticks / TimeSpan.TicksPerSecond;
        var nanoseconds = ticks % TimeSpan.TicksPerSecond * TimeSpan.NanosecondsPerTick;
        var timespec = stackalloc long[] { seconds, nanoseconds };

        var signalInfo = stackalloc int[SignalInfoLength];
        var signalNumber = Libc.sigtimedwait(signalSet, signalInfo, timeout is null ? null : timespec);
        if (signalNumber <= 0)
        {
            return null;
        }

        return new ReceivedSignal((Signal)signalNumber, signalInfo[SenderIdIndex]);
    }

    private static ulong Change(int how, ulong signals)
    {
        ulong previousMask;
        Libc.rt_sigprocmask(how, &signals, &previousMask);
        return previousMask;
    }
}

/// <summary>A signal that <see cref="SignalMask.WaitForSignal"/> has received, and the id of the process that sent it.</summary>
internal sealed record ReceivedSignal(Signal Signal, int SenderProcessId);

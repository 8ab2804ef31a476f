using System.Runtime.InteropServices;

namespace Wrapper.Processes.Native;

/// <summary>All that a program inherits about signals. The system calls are made directly, because libc hides signals 32 and 33.</summary>
internal readonly unsafe record struct SignalState(ulong Ignored, ulong Blocked)
{
    private const int Block = 0,
        Unblock = 1,
        SetMask = 2;
    private const nint DefaultAction = 0,
        IgnoreAction = 1;

    /// <summary>Signals 32 and 33, with which libc coordinates its threads.</summary>
    public const ulong ReservedByLibc = 0b11UL << 31;

    /// <summary>Signal 34, with which the garbage collector stops threads.</summary>
    private const ulong ReservedByRuntime = 1UL << 33;

    /// <summary>
    /// The signals that would end a process although they mean neither a stop nor a fault: HUP, USR1, USR2, ALRM, STKFLT, VTALRM,
    /// PROF, IO, PWR, and the real-time signals from 35 on. Applications take them to reload or to reopen their logs.
    /// </summary>
    public const ulong Requests =
        ((1UL << 1 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 26 | 1 << 27 | 1 << 29 | 1 << 30) >> 1) | ~0UL << 34;

    public static ulong Pending
    {
        get
        {
            var set = stackalloc ulong[16];
            Libc.sigpending(set);
            return set[0];
        }
    }

    private static bool IsArm => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    /// <summary>Blocks, in this thread and in all that it starts, every signal that the runtime can do without.</summary>
    /// <returns>The mask as it was.</returns>
    public static ulong BlockAll() =>
        ChangeMask(Block, ~(ReservedByLibc | ReservedByRuntime | Signal.MemoryFault.Bit() | Signal.ArithmeticFault.Bit()));

    public static void RestoreMask(ulong mask) => ChangeMask(SetMask, mask);

    /// <summary>Lets a blocked signal that is pending take its effect.</summary>
    public static void Admit(Signal signal) => RestoreMask(ChangeMask(Unblock, signal.Bit()));

    public static void Ignore(ulong signals)
    {
        for (; signals != 0; signals &= signals - 1)
        {
            SetAction((Signal)(ulong.TrailingZeroCount(signals) + 1), IgnoreAction);
        }
    }

    /// <summary>The last step before an exec. That removes handlers by itself, so the runtime keeps its own until then.</summary>
    public void Restore()
    {
        Ignore(Ignored);
        for (var signal = (Signal)1; signal <= (Signal)64; signal++)
        {
            if ((Ignored & signal.Bit()) == 0 && (signal.MeansStop() || IsIgnored(signal)))
            {
                SetAction(signal, DefaultAction);
            }
        }

        RestoreMask(Blocked);
    }

    private static bool IsIgnored(Signal signal)
    {
        var action = stackalloc nint[4];
        return Libc.syscall(IsArm ? 134 : 13, (nint)signal, null, action, sizeof(ulong)) == 0 && action[0] == IgnoreAction;
    }

    private static void SetAction(Signal signal, nint handler)
    {
        var action = stackalloc nint[] { handler, 0, 0, 0 };
        Libc.syscall(IsArm ? 134 : 13, (nint)signal, action, null, sizeof(ulong));
    }

    private static ulong ChangeMask(int how, ulong signals)
    {
        ulong before;
        Libc.syscall(IsArm ? 135 : 14, how, &signals, &before, sizeof(ulong));
        return before;
    }
}

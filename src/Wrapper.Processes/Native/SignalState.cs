namespace Wrapper.Processes.Native;

/// <summary>
/// The signals that a process ignores, and the signals that it blocks. A program inherits both sets across an exec. Both dbwrap and the
/// .NET runtime change these sets (the runtime ignores SIGPIPE, for example). So dbwrap records the state at its own start, and restores
/// that state just before it executes the application.
/// </summary>
/// <param name="Ignored">The set of ignored signals, as <see cref="SignalSets"/> describes.</param>
/// <param name="Blocked">The set of blocked signals.</param>
internal readonly unsafe record struct SignalState(ulong Ignored, ulong Blocked)
{
    // The kernel's struct sigaction is handled as an array of four machine words, of which the first is the handler.
    private const int ActionLength = 4;
    private const int HandlerIndex = 0;

    /// <summary>Makes this process ignore each signal of a set.</summary>
    public static void Ignore(ulong signals)
    {
        for (var signal = Signal.Hangup; signal <= Signal.Highest; signal++)
        {
            if (signal.IsIn(signals))
            {
                SetHandler(signal, Libc.SIG_IGN);
            }
        }
    }

    /// <summary>Puts this process into this state. Call this method as the last step before an exec.</summary>
    public void Restore()
    {
        Ignore(Ignored);

        // The exec resets all signal handlers by itself, so the runtime can keep the handlers that it needs until then. Two kinds of signal
        // are reset to their default action now. The first is a signal that is ignored now but is not in Ignored: it would stay ignored
        // after the exec. The second is a stop signal (SIGTERM, SIGINT or SIGQUIT): if it is pending, it must end this process when
        // SignalMask.Set below unblocks it.
        for (var signal = Signal.Hangup; signal <= Signal.Highest; signal++)
        {
            if (signal.IsIn(Ignored))
            {
                continue;
            }

            if (signal.IsStopRequest() || IsIgnoredNow(signal))
            {
                SetHandler(signal, Libc.SIG_DFL);
            }
        }

        SignalMask.Set(Blocked);
    }

    /// <summary>Reads a state that <see cref="Write"/> wrote in another dbwrap process.</summary>
    public static SignalState Read(BinaryReader reader)
    {
        var ignoredSignals = reader.ReadUInt64();
        var blockedSignals = reader.ReadUInt64();
        return new SignalState(ignoredSignals, blockedSignals);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Ignored);
        writer.Write(Blocked);
    }

    private static bool IsIgnoredNow(Signal signal)
    {
        var currentAction = stackalloc nint[ActionLength];
        var result = Libc.rt_sigaction((int)signal, newAction: null, oldAction: currentAction);
        return result == 0 && currentAction[HandlerIndex] == Libc.SIG_IGN;
    }

    private static void SetHandler(Signal signal, nint handler)
    {
        var action = stackalloc nint[ActionLength];
        action[HandlerIndex] = handler;
        Libc.rt_sigaction((int)signal, newAction: action, oldAction: null);
    }
}

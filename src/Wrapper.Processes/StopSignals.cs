using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>
/// Turns TERM, INT and QUIT into a cancellation, and ends the process if the work does not end by itself.
/// They are blocked from the start and only looked at, never taken, so that none can get lost on the way into an exec.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A signal can cancel the source until the process ends.")]
public sealed class StopSignals
{
    private static readonly TimeSpan ShortestGrace = TimeSpan.FromMilliseconds(300);

    private readonly ulong watched = (Signal.Terminate.Bit() | Signal.Interrupt.Bit() | Signal.Quit.Bit()) & ~Startup.Signals.Ignored;
    private readonly CancellationTokenSource source = new();
    private readonly List<Delay> delays = [];
    private int exitCode;

    public StopSignals() => new Thread(Watch) { IsBackground = true }.UnsafeStart();

    public CancellationToken Token => source.Token;

    /// <summary>128 plus the number of the signal that came.</summary>
    public int ExitCode => exitCode;

    /// <summary>Until the result is disposed, a signal leaves this much time to clean up.</summary>
    public IDisposable DelayExit(TimeSpan time)
    {
        var delay = new Delay(time, delays);
        lock (delays)
        {
            delays.Add(delay);
        }

        return delay;
    }

    /// <summary>Unlike the token, this knows of a signal in the very moment that it arrives.</summary>
    public void ThrowIfStopped()
    {
        NoticePending();
        Token.ThrowIfCancellationRequested();
    }

    private unsafe void Watch()
    {
        var set = stackalloc ulong[16];
        set[0] = watched;
        if (Libc.signalfd(-1, set, Libc.O_CLOEXEC) is >= 0 and var descriptor && Libc.WaitUntilReady(descriptor, Libc.POLLIN))
        {
            NoticePending();
        }
    }

    private void NoticePending()
    {
        if ((SignalState.Pending & watched) is not 0 and var pending)
        {
            Stop((Signal)(ulong.TrailingZeroCount(pending) + 1));
        }
    }

    private void Stop(Signal signal)
    {
        if (Interlocked.CompareExchange(ref exitCode, signal.ExitCode(), 0) == 0)
        {
            // On a thread of its own, because a cancellation callback can block on a server that does not answer.
            new Thread(ExitAfterGrace) { IsBackground = true }.UnsafeStart();
        }

        try
        {
            source.Cancel();
        }
        catch (AggregateException)
        {
            // A callback could not interrupt its work. The exit does that.
        }
    }

    private void ExitAfterGrace()
    {
        var clock = Stopwatch.StartNew();

        // Work that has cleaned up in time still gets the shortest grace to report that.
        for (var delayed = true; delayed;)
        {
            lock (delays)
            {
                delayed = delays.Exists(delay => delay.Time > clock.Elapsed + ShortestGrace);
            }

            Thread.Sleep(ShortestGrace);
        }

        Libc._exit(exitCode);
    }

    private sealed class Delay(TimeSpan time, List<Delay> delays) : IDisposable
    {
        public TimeSpan Time => time;

        public void Dispose()
        {
            lock (delays)
            {
                delays.Remove(this);
            }
        }
    }
}

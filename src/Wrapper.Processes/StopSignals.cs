using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>
/// Stops dbwrap when SIGTERM, SIGINT or SIGQUIT arrives before the application has started.
/// <para>
/// A stop signal cancels <see cref="Token"/>, so that the work in progress can end by itself. If the process is still running after
/// a short grace period, this class ends the process. Work that needs longer to clean up asks for time with <see cref="DelayExit"/>.
/// </para>
/// <para>
/// This class installs no signal handler. <c>startup.c</c> blocks the three signals before any C# code runs, so a signal that arrives stays
/// pending. This class only checks whether a signal is pending, and never consumes the signal. A signal that arrives just before dbwrap
/// executes the application or the supervisor is therefore never lost.
/// </para>
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A signal can cancel the source until the process ends, so it is never disposed.")]
public sealed class StopSignals
{
    private const int NotStopped = 0;

    /// <summary>As the first argument of <c>signalfd</c>, this asks for a new descriptor.</summary>
    private const int NewDescriptor = -1;

    private static readonly TimeSpan MinGracePeriod = TimeSpan.FromMilliseconds(300);

    /// <summary>
    /// The stop signals, except those that were already ignored when dbwrap started. For example, a script ignores SIGINT for its
    /// background jobs.
    /// </summary>
    private readonly ulong watchedSignals = SignalSets.StopRequests & ~StartupState.Signals.Ignored;

    private readonly CancellationTokenSource cancellation = new();

    /// <summary>The requests for more time that are active. Lock the list to use it.</summary>
    private readonly List<ExitDelay> exitDelays = [];

    private int exitCode = NotStopped;

    /// <summary>Starts watching for the signals on a background thread.</summary>
    public StopSignals() => StartBackgroundThread(WaitForSignal);

    /// <summary>The token that is cancelled when a stop signal arrives.</summary>
    public CancellationToken Token => cancellation.Token;

    /// <summary>The code with which dbwrap should exit: 128 plus the number of the signal. It is 0 until a signal arrives.</summary>
    public int ExitCode => exitCode;

    /// <summary>Extends the grace period after a stop signal to <paramref name="gracePeriod"/>, until the result is disposed.</summary>
    public IDisposable DelayExit(TimeSpan gracePeriod)
    {
        var delay = new ExitDelay(gracePeriod, exitDelays);
        lock (exitDelays)
        {
            exitDelays.Add(delay);
        }

        return delay;
    }

    /// <summary>
    /// Throws if a stop signal has arrived. This method asks the kernel directly, so it throws even if the background thread has not yet
    /// cancelled <see cref="Token"/>.
    /// </summary>
    /// <exception cref="OperationCanceledException">A stop signal has arrived.</exception>
    public void ThrowIfStopped()
    {
        StopIfSignalIsPending();
        Token.ThrowIfCancellationRequested();
    }

    private unsafe void WaitForSignal()
    {
        var signalSet = stackalloc ulong[Libc.SignalSetLength];
        signalSet[0] = watchedSignals;

        // The descriptor becomes readable when one of the signals is pending. It is never read, because reading would consume the signal.
        var descriptor = Libc.signalfd(NewDescriptor, signalSet, Libc.O_CLOEXEC);
        if (descriptor < 0)
        {
            return;
        }

        var isReadable = Libc.WaitUntilReady(descriptor, Libc.POLLIN);
        if (isReadable)
        {
            StopIfSignalIsPending();
        }
    }

    private void StopIfSignalIsPending()
    {
        var pendingSignals = SignalMask.GetPending() & watchedSignals;
        if (pendingSignals != 0)
        {
            Stop(SignalSets.GetLowest(pendingSignals));
        }
    }

    private void Stop(Signal signal)
    {
        // Both the background thread and a caller of ThrowIfStopped can get here. Only the first sets the exit code and starts the grace
        // period.
        var previousExitCode = Interlocked.CompareExchange(ref exitCode, signal.ToExitCode(), NotStopped);
        if (previousExitCode == NotStopped)
        {
            // The grace period needs its own thread, because a cancellation callback below can hang on a server that does not answer.
            StartBackgroundThread(ExitAfterGracePeriod);
        }

        try
        {
            cancellation.Cancel();
        }
        catch (AggregateException)
        {
            // A callback has failed to interrupt its work. The exit at the end of the grace period ends that work anyway.
        }
    }

    private void ExitAfterGracePeriod()
    {
        // Keep waiting while a caller of DelayExit needs more time. The final sleep below counts as part of that time.
        var timeSinceSignal = Stopwatch.StartNew();
        while (IsMoreTimeRequested(timeSinceSignal.Elapsed + MinGracePeriod))
        {
            Thread.Sleep(MinGracePeriod);
        }

        // Work that has just finished cleaning up still gets this long to log its result and to exit by itself.
        Thread.Sleep(MinGracePeriod);
        Libc._exit(exitCode);
    }

    /// <summary>Whether any caller of <see cref="DelayExit"/> still needs a longer grace period than the given one.</summary>
    private bool IsMoreTimeRequested(TimeSpan gracePeriod)
    {
        lock (exitDelays)
        {
            return exitDelays.Exists(delay => delay.GracePeriod > gracePeriod);
        }
    }

    private static void StartBackgroundThread(ThreadStart work)
    {
        var thread = new Thread(work) { IsBackground = true };
        thread.UnsafeStart();
    }

    /// <summary>A request for a longer grace period. Disposing the request withdraws it.</summary>
    private sealed class ExitDelay(TimeSpan gracePeriod, List<ExitDelay> activeDelays) : IDisposable
    {
        public TimeSpan GracePeriod => gracePeriod;

        public void Dispose()
        {
            lock (activeDelays)
            {
                activeDelays.Remove(this);
            }
        }
    }
}

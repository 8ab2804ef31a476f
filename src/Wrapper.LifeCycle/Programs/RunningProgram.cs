using System.Runtime.ExceptionServices;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// A program that dbwrap has started, such as a user's seed command or a migration that is a script. Disposing the object stops the
/// program, and waits until the program has ended.
/// </summary>
/// <remarks>
/// Many of these programs change the database while dbwrap holds the migration lock for them. They must not continue after the lock is
/// lost, because another process could then migrate at the same time. So the program runs on a second thread, and the calling thread
/// verifies the lock twice a second while it waits. If the verification fails or hangs, the program is stopped.
/// </remarks>
internal sealed class RunningProgram : IDisposable
{
    private static readonly TimeSpan LockCheckInterval = TimeSpan.FromMilliseconds(500);

    /// <summary>
    /// How long one verification of the lock is allowed to hang before the program is stopped. The database server releases the lock when
    /// it has not heard from the holder for 19 seconds, and the program must have ended by then.
    /// </summary>
    private static readonly TimeSpan LockCheckTimeout = TimeSpan.FromSeconds(15);

    /// <summary>After a stop signal, dbwrap waits for the program's stop timeout plus this margin. Then dbwrap exits in any case.</summary>
    private static readonly TimeSpan ExitDelayMargin = TimeSpan.FromSeconds(2);

    private readonly RunContext context;
    private readonly IConnection? lockConnection;
    private readonly CancellationTokenSource programStop;
    private readonly IDisposable exitDelay;
    private readonly ManualResetEvent programEnded = new(initialState: false);
    private readonly Thread programThread;

    // The program's thread sets one of these two fields before it sets programEnded.
    private ExceptionDispatchInfo? programError;
    private int exitCode;

    /// <summary>Starts the program.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the program runs without the lock.</param>
    public RunningProgram(HelperProgram program, RunContext context, IConnection? lockConnection)
    {
        lockConnection?.Lock.VerifyHeld();

        this.context = context;
        this.lockConnection = lockConnection;
        programStop = CancellationTokenSource.CreateLinkedTokenSource(context.StopToken);
        exitDelay = context.DelayExit(program.StopTimeout + ExitDelayMargin);
        programThread = new Thread(() => RunOnProgramThread(program)) { IsBackground = true };
        programThread.Start();
    }

    /// <summary>Starts a program, sends its stdout and stderr to <paramref name="output"/>, and waits until it has ended.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the program runs without the lock.</param>
    /// <param name="timeout">How long the program is allowed to run. Zero means no limit.</param>
    /// <returns>The program's exit code, or null if the program was stopped because of the timeout.</returns>
    public static int? RunToEnd(
        HelperProgram program,
        ProgramOutput output,
        RunContext context,
        IConnection? lockConnection,
        TimeSpan timeout
    )
    {
        var loggedProgram = program with { OnOutput = output.AddLine, OnError = output.AddLine };

        // timeLimit.Context is a copy of the context whose stop token is also cancelled when the timeout has passed.
        using var timeLimit = new TimeLimit(context, timeout);
        timeLimit.Start();
        try
        {
            using var runningProgram = new RunningProgram(loggedProgram, timeLimit.Context, lockConnection);
            return runningProgram.WaitForExit();
        }
        catch (OperationCanceledException) when (timeLimit.HasExpired)
        {
            return null;
        }
    }

    /// <summary>Waits until an event is set or the program ends, and keeps verifying the migration lock meanwhile.</summary>
    /// <returns>True if the event was set, and false if the program ended first.</returns>
    public bool WaitForEvent(WaitHandle awaitedEvent)
    {
        WaitHandle[] events = [awaitedEvent, programEnded];
        while (true)
        {
            var indexOfSetEvent = WaitHandle.WaitAny(events, LockCheckInterval);
            if (indexOfSetEvent != WaitHandle.WaitTimeout)
            {
                return events[indexOfSetEvent] == awaitedEvent;
            }

            VerifyLock();
        }
    }

    /// <summary>Waits until the program has ended, and keeps verifying the migration lock meanwhile.</summary>
    /// <returns>The program's exit code.</returns>
    public int WaitForExit()
    {
        using var eventThatIsNeverSet = new ManualResetEvent(initialState: false);
        WaitForEvent(eventThatIsNeverSet);

        // Two things can cancel the program: the caller's stop token, and the timer in VerifyLock. If it was not the token, a verification
        // of the lock has hung.
        var wasStopped = programError?.SourceException is OperationCanceledException;
        if (wasStopped && !context.StopToken.IsCancellationRequested)
        {
            throw new DatabaseException(
                DatabaseErrorKind.Unreachable,
                $"the connection that holds the lock was silent for {MessageText.Duration(LockCheckTimeout)}"
            );
        }

        programError?.Throw();
        return exitCode;
    }

    /// <summary>Gives the program some time to end by itself. This wait does not verify the migration lock.</summary>
    public void AllowTimeToExit(TimeSpan time) => programEnded.WaitOne(time);

    public void Dispose()
    {
        programStop.Cancel();
        programThread.Join();
        programStop.Dispose();
        programEnded.Dispose();
        exitDelay.Dispose();
    }

    private void VerifyLock()
    {
        // On a broken network the call below blocks this thread, so a timer has to stop the program.
        programStop.CancelAfter(LockCheckTimeout);
        lockConnection?.Lock.VerifyHeld();
        programStop.CancelAfter(Timeout.InfiniteTimeSpan);
    }

    private void RunOnProgramThread(HelperProgram program)
    {
        try
        {
            exitCode = program.Run(programStop.Token);
        }
        catch (Exception error)
        {
            // WaitForExit throws the error again, on the calling thread.
            programError = ExceptionDispatchInfo.Capture(error);
        }

        programEnded.Set();
    }
}

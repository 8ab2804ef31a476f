using System.Runtime.ExceptionServices;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// A program that runs while this thread looks after the lock. Disposing it stops the program and waits until it is gone.
/// </summary>
internal sealed class RunningProgram : IDisposable
{
    private static readonly TimeSpan PingInterval = TimeSpan.FromMilliseconds(500);

    // The server frees the lock of a holder that it has not heard from for 19 seconds. The program must be gone by then.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(15);

    private readonly RunContext context;
    private readonly IConnection? held;
    private readonly CancellationTokenSource stop;
    private readonly IDisposable delay;
    private readonly ManualResetEvent ended = new(false);
    private readonly Thread thread;
    private ExceptionDispatchInfo? failure;
    private int exitCode;

    /// <param name="held">The connection that holds the migration lock, if the program works under it.</param>
    public RunningProgram(HelperProgram program, RunContext context, IConnection? held)
    {
        held?.Lock.VerifyHeld();
        (this.context, this.held) = (context, held);
        stop = CancellationTokenSource.CreateLinkedTokenSource(context.Stop);
        delay = context.DelayExit(program.StopTimeout + TimeSpan.FromSeconds(2));
        thread = new Thread(() => Run(program)) { IsBackground = true };
        thread.Start();
    }

    /// <summary>Runs a program to its end, and logs what it prints.</summary>
    /// <param name="limit">Zero is for ever.</param>
    /// <returns>Its exit code, or null if it was stopped at the limit.</returns>
    public static int? Run(HelperProgram program, ProgramOutput output, RunContext context, IConnection? held, TimeSpan limit)
    {
        using var timer = new TimeLimit(context, limit);
        timer.Start();
        try
        {
            using var running = new RunningProgram(program with { OnOutput = output.Add, OnError = output.Add }, timer.Context, held);
            return running.WaitForExit();
        }
        catch (OperationCanceledException) when (timer.HasRunOut)
        {
            return null;
        }
    }

    /// <summary>A program's own code above 128 cannot be told from a signal, and a shell passes on its child's in the same way.</summary>
    public static bool MeansKilled(int exitCode) => exitCode is > 128 and <= 128 + 64;

    public static string Describe(int exitCode) =>
        MeansKilled(exitCode) ? $"was ended by signal {exitCode - 128}" : $"exited with code {exitCode}";

    /// <returns>False if the program ended first.</returns>
    public bool WaitFor(WaitHandle signal)
    {
        int first;
        while ((first = WaitHandle.WaitAny([signal, ended], PingInterval)) == WaitHandle.WaitTimeout)
        {
            stop.CancelAfter(LongestSilence);
            held?.Lock.VerifyHeld();
            stop.CancelAfter(Timeout.InfiniteTimeSpan);
        }

        return first == 0;
    }

    public bool EndsWithin(TimeSpan time) => ended.WaitOne(time);

    public int WaitForExit()
    {
        using var never = new ManualResetEvent(false);
        WaitFor(never);
        if (failure?.SourceException is OperationCanceledException && !context.Stop.IsCancellationRequested)
        {
            throw new DatabaseException(
                DatabaseErrorKind.Unreachable,
                $"the connection that holds the lock was silent for {MessageText.Duration(LongestSilence)}"
            );
        }

        failure?.Throw();
        return exitCode;
    }

    public void Dispose()
    {
        stop.Cancel();
        thread.Join();
        stop.Dispose();
        ended.Dispose();
        delay.Dispose();
    }

    private void Run(HelperProgram program)
    {
        try
        {
            exitCode = program.Run(stop.Token);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }

        ended.Set();
    }
}

using System.Runtime.InteropServices;

namespace Wrapper.Processes;

/// <summary>Turns TERM and INT into a cancellation, and ends the process if the work does not end by itself.</summary>
public sealed class StopSignals : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private TimeSpan grace = TimeSpan.FromMilliseconds(300);

    public StopSignals() => registrations = [Register(PosixSignal.SIGTERM, 15), Register(PosixSignal.SIGINT, 2)];

    public CancellationToken Token => source.Token;

    /// <summary>128 plus the number of the signal that came.</summary>
    public int ExitCode { get; private set; }

    /// <summary>Until the result is disposed, a signal leaves this much time to clean up.</summary>
    public IDisposable DelayExit(TimeSpan time)
    {
        var before = grace;
        grace = time > before ? time : before;
        return new Restore(() => grace = before);
    }

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private PosixSignalRegistration Register(PosixSignal signal, int number) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        ExitCode = 128 + number;
        Task.Delay(grace).ContinueWith(_ => Environment.Exit(ExitCode), TaskScheduler.Default);
        source.Cancel();
    });

    private sealed class Restore(Action undo) : IDisposable
    {
        public void Dispose() => undo();
    }
}

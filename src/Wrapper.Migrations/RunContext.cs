using Serilog;
using Wrapper.Migrations.Progress;

namespace Wrapper.Migrations;

/// <summary>What all long work needs from the process around it.</summary>
/// <param name="Stop">Cancelled by TERM or INT.</param>
/// <param name="DelayExit">
/// Until the result is disposed, a stop signal leaves that much time to clean up before the process ends regardless.
/// </param>
public sealed record RunContext(ILogger Log, ProgressBoard Progress, Func<TimeSpan, IDisposable> DelayExit, CancellationToken Stop)
{
    /// <summary>The role's name, for the journal.</summary>
    public string? Service { get; init; }

    /// <summary>For work on a scratch database, which is nobody's business.</summary>
    public RunContext Silenced() => this with { Log = Serilog.Core.Logger.None, Progress = new ProgressBoard() };

    public void Sleep(TimeSpan duration)
    {
        Stop.WaitHandle.WaitOne(duration);
        Stop.ThrowIfCancellationRequested();
    }
}

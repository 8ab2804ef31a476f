using Serilog;

namespace Wrapper.Migrations.Progress;

/// <summary>What all long work needs from the process around it.</summary>
/// <param name="Stop">Cancelled by TERM or INT.</param>
/// <param name="DelayExit">
/// Until the result is disposed, a stop signal leaves that much time to clean up before the process ends regardless.
/// </param>
public sealed record RunContext(ILogger Log, ProgressBoard Progress, Func<TimeSpan, IDisposable> DelayExit, CancellationToken Stop)
{
    public const string DefaultDatabase = "default";

    /// <summary>The name in dbwrap.toml of the database that the work is about.</summary>
    public string Database { get; init; } = DefaultDatabase;

    /// <summary>The log applies it by itself. What is stored has to ask.</summary>
    public SecretMasker Secrets { get; init; } = new();

    /// <summary>The role's name, for the journal.</summary>
    public string? Service { get; init; }

    /// <summary>For work on a scratch database, which is nobody's business.</summary>
    public RunContext Silenced() => this with { Log = Serilog.Core.Logger.None, Progress = new ProgressBoard() };

    public void Announce(Phase phase, string text, string? detail = null) =>
        Progress.Post(new Activity(phase, text) { Database = Database, Detail = detail });

    public void AnnouncePlan(IReadOnlyList<string> steps, int done = 0) => Progress.Post(new PlanProgress(Database, steps, done));

    public void Sleep(TimeSpan duration)
    {
        Stop.WaitHandle.WaitOne(duration);
        Stop.ThrowIfCancellationRequested();
    }
}

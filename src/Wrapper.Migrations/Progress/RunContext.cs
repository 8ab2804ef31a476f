using Serilog;

namespace Wrapper.Migrations.Progress;

/// <summary>
/// Gives long-running work access to logging, progress reports and cancellation. The program creates one context when it starts, and makes
/// a copy for each database.
/// </summary>
/// <param name="DelayExit">
/// Requests time for cleanup, such as rolling back a migration. Normally the process ends soon after a stop signal. After this call, it
/// waits for up to the given time instead. Disposing the returned object cancels the request.
/// </param>
/// <param name="StopToken">Is cancelled when the process receives the signal TERM or INT.</param>
public sealed record RunContext(ILogger Log, ProgressBoard Progress, Func<TimeSpan, IDisposable> DelayExit, CancellationToken StopToken)
{
    /// <summary>The name of the database when the settings do not name any databases.</summary>
    public const string DefaultDatabaseName = "default";

    /// <summary>The name of the database that the work is about, as in <c>[databases.NAME]</c> in dbwrap.toml.</summary>
    public string DatabaseName { get; init; } = DefaultDatabaseName;

    /// <summary>
    /// Hides secrets in text. <see cref="Log"/> does this automatically. Code that stores a text, for example in the database, must
    /// call the masker itself.
    /// </summary>
    public SecretMasker Secrets { get; init; } = new();

    /// <summary>The <c>SERVICE_NAME</c> of this process, such as "web", or null. It is recorded with each migration attempt.</summary>
    public string? ServiceName { get; init; }

    /// <summary>Returns a copy that logs nothing and shows no progress. Work on a temporary database uses such a copy.</summary>
    public RunContext WithoutOutput() => this with { Log = Serilog.Core.Logger.None, Progress = new ProgressBoard() };

    /// <summary>Reports what dbwrap is doing now. <see cref="ProgressActivity"/> says what the two texts are allowed to contain.</summary>
    public void ReportActivity(Phase phase, string text, string? detail = null)
    {
        var activity = new ProgressActivity(phase, text) { DatabaseName = DatabaseName, Detail = detail };
        Progress.Post(activity);
    }

    /// <summary>Reports the migrations that are planned for this database.</summary>
    /// <param name="migrationNames">The names of the migrations.</param>
    /// <param name="finishedCount">How many of the migrations have finished.</param>
    public void ReportPlan(IReadOnlyList<string> migrationNames, int finishedCount = 0)
    {
        var plan = new PlanProgress(DatabaseName, migrationNames, finishedCount);
        Progress.Post(plan);
    }

    /// <summary>Blocks the thread for a time.</summary>
    /// <exception cref="OperationCanceledException"><see cref="StopToken"/> was cancelled before or during the wait.</exception>
    public void Sleep(TimeSpan duration)
    {
        StopToken.WaitHandle.WaitOne(duration);
        StopToken.ThrowIfCancellationRequested();
    }
}

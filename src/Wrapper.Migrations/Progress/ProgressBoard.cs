using System.Diagnostics;

namespace Wrapper.Migrations.Progress;

public enum Phase
{
    WaitingForDatabase,
    WaitingForService,
    WaitingForLock,
    WaitingForSchema,
    CheckingDrift,
    Migrating,
    MigratingData,
    Preparing,
}

/// <summary>What dbwrap is doing now.</summary>
/// <param name="Text">One line for a person, with no SQL, error or secret in it.</param>
public sealed record Activity(Phase Phase, string Text)
{
    /// <summary>The database's name in the settings.</summary>
    public string? Database { get; init; }

    /// <summary>The SQL that is running, or the last error. Only for those who may see such things.</summary>
    public string? Detail { get; init; }

    /// <summary>How far this one piece of work is, from 0 to 1, where that is known.</summary>
    public double? Fraction { get; init; }

    public long StartedAt { get; init; } = Stopwatch.GetTimestamp();

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(StartedAt);
}

/// <summary>A database's plan, of which the first <paramref name="Done"/> steps are behind it.</summary>
public sealed record PlanProgress(string Database, IReadOnlyList<string> Steps, int Done);

/// <summary>
/// The working thread posts here; the terminal line, systemd and the status page read from their own threads.
/// Everything on it is immutable and replaced whole.
/// </summary>
public sealed class ProgressBoard
{
    private volatile Activity? current;
    private volatile PlanProgress[] plans = [];
    private volatile string[] findings = [];

    /// <summary>Raised on the working thread, possibly thousands of times a second.</summary>
    public event Action? Changed;

    public Activity? Current => current;

    public IReadOnlyList<PlanProgress> Plans => plans;

    /// <summary>Drift that was found. It can hold SQL.</summary>
    public IReadOnlyList<string> Findings => findings;

    /// <param name="activity">Null when the work is over.</param>
    public void Post(Activity? activity)
    {
        current = activity;
        Changed?.Invoke();
    }

    public void Post(PlanProgress plan) =>
        plans = Array.Exists(plans, other => other.Database == plan.Database)
            ? Array.ConvertAll(plans, other => other.Database == plan.Database ? plan : other)
            : [.. plans, plan];

    public void PostFindings(IEnumerable<string> found) => findings = [.. findings, .. found];
}

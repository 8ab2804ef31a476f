namespace Wrapper.Migrations.Progress;

/// <summary>Stops a piece of work as a signal would, once its time is up.</summary>
/// <param name="limit">Zero is for ever.</param>
public sealed class TimeLimit(RunContext outer, TimeSpan limit) : IDisposable
{
    private readonly CancellationTokenSource source = CancellationTokenSource.CreateLinkedTokenSource(outer.Stop);

    /// <summary>For the work.</summary>
    public RunContext Context => field ??= outer with { Stop = source.Token };

    public bool HasRunOut => source.IsCancellationRequested && !outer.Stop.IsCancellationRequested;

    public static WrapperException Exceeded(string migration, TimeSpan limit) =>
        new(
            ExitCode.TimedOut,
            $"{migration} did not finish within {MessageText.Duration(limit)}, and was stopped.",
            "Find what it waits for, or raise --migrate-timeout."
        );

    public WrapperException Exceeded(string migration) => Exceeded(migration, limit);

    public void Start() => source.CancelAfter(limit == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : limit);

    public void Pause() => source.CancelAfter(Timeout.InfiniteTimeSpan);

    public void Dispose() => source.Dispose();
}

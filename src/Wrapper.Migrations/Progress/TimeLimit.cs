namespace Wrapper.Migrations.Progress;

/// <summary>
/// Cancels work that runs too long, such as a migration. Pass <see cref="Context"/> to the work, and call <see cref="Start"/>. Both the
/// timeout and a stop signal (TERM or INT) cancel the context's token. <see cref="HasExpired"/> distinguishes the two causes.
/// </summary>
public sealed class TimeLimit : IDisposable
{
    private readonly RunContext parentContext;
    private readonly TimeSpan limit;
    private readonly CancellationTokenSource cancellation;

    /// <param name="limit">How long the work is allowed to take. Zero means that there is no limit.</param>
    public TimeLimit(RunContext parentContext, TimeSpan limit)
    {
        this.parentContext = parentContext;
        this.limit = limit;
        cancellation = CancellationTokenSource.CreateLinkedTokenSource(parentContext.StopToken);
        Context = parentContext with { StopToken = cancellation.Token };
    }

    /// <summary>The context for the work. Its token is cancelled when the time is up, and also by a real stop signal.</summary>
    public RunContext Context { get; }

    /// <summary>Whether the work was cancelled by this limit, and not by a stop signal.</summary>
    public bool HasExpired => cancellation.IsCancellationRequested && !parentContext.StopToken.IsCancellationRequested;

    /// <summary>Starts the countdown. Each call starts again with the full time.</summary>
    public void Start()
    {
        var delay = limit == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : limit;
        cancellation.CancelAfter(delay);
    }

    /// <summary>Stops the countdown until the next call of <see cref="Start"/>.</summary>
    public void Pause() => cancellation.CancelAfter(Timeout.InfiniteTimeSpan);

    /// <summary>Creates the error for a migration that this limit has stopped.</summary>
    public WrapperException CreateTimeoutError(string migrationName) => CreateTimeoutError(migrationName, limit);

    /// <summary>Creates the error for a migration that was stopped after the time of <c>--migrate-timeout</c>.</summary>
    public static WrapperException CreateTimeoutError(string migrationName, TimeSpan limit)
    {
        return new WrapperException(
            ExitCode.TimedOut,
            $"{migrationName} did not finish within {MessageText.Duration(limit)}, and was stopped.",
            "Find what it waits for, or raise --migrate-timeout."
        );
    }

    public void Dispose() => cancellation.Dispose();
}

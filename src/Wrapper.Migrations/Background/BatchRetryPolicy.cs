using System.Diagnostics;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Background;

/// <summary>Counts the failures since the last good batch, and decides whether another try can help.</summary>
/// <param name="lockTimeout">How long other sessions may be in the way; zero is for ever.</param>
internal sealed class BatchRetryPolicy(TimeSpan lockTimeout)
{
    // A statement may have lost a race with the application. If it fails this often, it is wrong.
    private const int TriesOfStatement = 3;

    // Each try has reached the server, so the batch itself may be what takes it down.
    private const int TriesOfConnection = 6;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    private DatabaseErrorKind? fault;
    private long firstAt;

    public int Count { get; private set; }

    public static ExitCode CodeOf(DatabaseException error) =>
        error.IsTransient ? ExitCode.Unavailable
        : error.Kind == DatabaseErrorKind.LockConflict ? ExitCode.TimedOut
        : ExitCode.Failed;

    /// <returns>The time until the next try, or null if there should be none.</returns>
    public TimeSpan? Backoff(DatabaseException error)
    {
        (Count, firstAt) = error.Kind == fault ? (Count + 1, firstAt) : (1, Stopwatch.GetTimestamp());
        fault = error.Kind;
        var mayHelp = fault switch
        {
            DatabaseErrorKind.LockConflict or DatabaseErrorKind.StartOver => lockTimeout == TimeSpan.Zero || Stopwatch.GetElapsedTime(firstAt) < lockTimeout,
            DatabaseErrorKind.Unreachable => Count < TriesOfConnection,
            DatabaseErrorKind.InvalidStatement => Count < TriesOfStatement,
            _ => false,
        };
        return mayHelp ? TimeSpan.FromTicks(Math.Min(LongestPause.Ticks, FirstPause.Ticks << Math.Min(Count - 1, 16))) : null;
    }

    public void Clear() => fault = null;
}

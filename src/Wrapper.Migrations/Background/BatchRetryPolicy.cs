using System.Diagnostics;
using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Decides whether a failed batch of a background migration is tried again, and after what pause. The policy counts consecutive failures
/// of the same kind. The pause starts at 250 milliseconds and doubles with each failure, up to 10 seconds.
/// </summary>
/// <param name="lockTimeout">How long to keep trying while other sessions hold locks that the batch needs. Zero means no limit.</param>
internal sealed class BatchRetryPolicy(TimeSpan lockTimeout)
{
    // A correct statement can fail because of a concurrent write by the application. A statement that fails this often is wrong.
    private const int MaxStatementFailures = 3;

    // If the connection is lost this many times in a row, the batch itself is probably crashing the server.
    private const int MaxLostConnections = 6;

    // This limit only keeps the arithmetic from overflowing. The longest pause is reached much earlier.
    private const int MaxDoublings = 16;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    // The kind of the current series of failures. The value is null if nothing has failed since the last reset.
    private DatabaseErrorKind? failureKind;
    private long firstFailureAt;

    /// <summary>How many failures the latest series has.</summary>
    public int FailureCount { get; private set; }

    /// <summary>Chooses the exit code for an error after which the runner gives up.</summary>
    public static ExitCode ChooseExitCode(DatabaseException error)
    {
        if (error.IsTransient)
        {
            return ExitCode.Unavailable;
        }

        return error.Kind == DatabaseErrorKind.LockConflict ? ExitCode.TimedOut : ExitCode.Failed;
    }

    /// <summary>Counts a failure and decides what to do next.</summary>
    /// <returns>The pause before the next try, or null if the runner should give up.</returns>
    public TimeSpan? RegisterFailure(DatabaseException error)
    {
        if (error.Kind != failureKind)
        {
            failureKind = error.Kind;
            firstFailureAt = Stopwatch.GetTimestamp();
            FailureCount = 0;
        }

        FailureCount++;
        if (!IsRetryAllowed())
        {
            return null;
        }

        var doublings = Math.Min(FailureCount - 1, MaxDoublings);
        var pause = TimeSpan.FromTicks(FirstPause.Ticks << doublings);
        return pause < LongestPause ? pause : LongestPause;
    }

    /// <summary>Ends the current series, so that the next failure counts as the first.</summary>
    public void Reset()
    {
        failureKind = null;
    }

    private bool IsRetryAllowed() =>
        failureKind switch
        {
            // StartOver means that the server is healthy, but the migration lock or some uncommitted work was lost.
            DatabaseErrorKind.LockConflict or DatabaseErrorKind.StartOver => !HasLockTimeoutPassed(),
            DatabaseErrorKind.Unreachable => FailureCount < MaxLostConnections,
            DatabaseErrorKind.InvalidStatement => FailureCount < MaxStatementFailures,
            _ => false,
        };

    private bool HasLockTimeoutPassed() => lockTimeout != TimeSpan.Zero && Stopwatch.GetElapsedTime(firstFailureAt) >= lockTimeout;
}

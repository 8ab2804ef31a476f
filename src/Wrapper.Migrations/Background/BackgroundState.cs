namespace Wrapper.Migrations.Background;

/// <summary>
/// The states of a background migration, which changes rows in small batches while the application runs. The status commands print the
/// names of these members in lower case, also in JSON, so the names must not change.
/// </summary>
public enum BackgroundState
{
    /// <summary>The migration depends on another migration that is not applied yet.</summary>
    Waiting,

    /// <summary>The migration can start, but has not changed any row yet.</summary>
    Pending,

    /// <summary>A process is running the batches, or was doing so a moment ago.</summary>
    Running,

    /// <summary>The migration has started, but no process is running the batches now.</summary>
    Paused,

    /// <summary>The last batch failed, and no process is going to retry the batch.</summary>
    Failed,

    /// <summary><c>dbwrap down</c> is reverting the migration, or was stopped while doing so.</summary>
    Reversing,

    /// <summary>The migration is recorded as applied.</summary>
    Finished,
}

namespace Wrapper.LifeCycle.Proving;

/// <summary>What one look at a database has found.</summary>
/// <param name="Missing">What the application needs and the database lacks, for messages.</param>
public sealed record SchemaCheckResult(IReadOnlyList<string> Missing)
{
    public static SchemaCheckResult Satisfied { get; } = new([]);

    public bool IsSatisfied => Missing.Count == 0;

    /// <summary>Some of what is missing is this process's to do.</summary>
    public bool HasPendingWork { get; init; }

    /// <summary>The look may be behind the primary.</summary>
    public bool IsFromReplica { get; init; }

    /// <summary>What has kept another process from doing what is missing.</summary>
    public JournalEntry? Failure { get; init; }

    /// <summary>Null where no history is read.</summary>
    public DatabaseStatus? Status { get; init; }
}

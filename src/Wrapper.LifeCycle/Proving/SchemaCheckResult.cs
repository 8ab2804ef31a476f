namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// What one read of a database has found. <see cref="SchemaRequirement"/> uses the result to decide whether this process migrates,
/// waits, or starts the application.
/// </summary>
/// <param name="Missing">
/// What the application needs and the database lacks, in words for a message. Examples are <c>002_add_email.sql</c> and
/// <c>version 7</c>.
/// </param>
public sealed record SchemaCheckResult(IReadOnlyList<string> Missing)
{
    /// <summary>A result in which nothing is missing.</summary>
    public static SchemaCheckResult Satisfied { get; } = new([]);

    public bool IsSatisfied => Missing.Count == 0;

    /// <summary>
    /// Whether this process has to run something itself, such as a missing migration. It is always false in a process that only waits for
    /// another process.
    /// </summary>
    public bool HasPendingWork { get; init; }

    /// <summary>Whether the read went to a replica, which might not yet show the latest migrations of the primary server.</summary>
    public bool IsFromReplica { get; init; }

    /// <summary>
    /// The recorded failure of another process, if that failure explains why something is missing. Otherwise null. The value is a row of
    /// the journal, which is the table <c>dbwrap_log</c>.
    /// </summary>
    public JournalEntry? Failure { get; init; }

    /// <summary>
    /// The comparison of the migration folder with the applied migrations. It is null if the requirement does not read the table of
    /// applied migrations.
    /// </summary>
    public DatabaseStatus? Status { get; init; }
}

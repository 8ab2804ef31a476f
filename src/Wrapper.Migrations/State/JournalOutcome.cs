namespace Wrapper.Migrations.State;

/// <summary>
/// The values of the column <c>outcome</c> in the journal, which is the table <c>dbwrap_log</c>. The outcome says how an attempt
/// ended. The values are stored in users' databases, so they never change.
/// </summary>
public static class JournalOutcome
{
    /// <summary>The attempt is still running, or its process was killed before it could update the row.</summary>
    public const string Running = "running";

    public const string Succeeded = "succeeded";

    public const string Failed = "failed";

    /// <summary>A signal ended the attempt, or a later process found that the attempt's process had been killed.</summary>
    public const string Interrupted = "interrupted";
}

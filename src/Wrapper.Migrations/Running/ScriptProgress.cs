using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Records in the journal (the <c>dbwrap_log</c> table) how far a SQL file has come, for a file that commits in several parts. Each record
/// has the number of committed statements and a <see cref="Checkpoint"/>. After a failure or a crash, <see cref="ScriptResumer"/> uses
/// the last record to continue the file.
/// </summary>
/// <param name="originalScript">The file as the user has written it. The hashes in the checkpoints are computed from this text.</param>
internal sealed class ScriptProgress(MigrationAttempt attempt, SqlScript originalScript)
{
    private readonly StatementHashChain hashChain = new(originalScript);

    /// <summary>
    /// The text that the database-specific code has left in the last checkpoint for the next part of the file, or null. See
    /// <see cref="IMigrationTransaction.MakeResumeNote"/>.
    /// </summary>
    public string? ResumeNote { get; private set; }

    /// <summary>Records that the file's first statements are committed, and that no statement is running.</summary>
    /// <param name="commit">Commits the given writes, either alone or in the same transaction as the last of those statements.</param>
    public void RecordCommitted(int statementsDone, string? resumeNote, Action<IReadOnlyList<Query>> commit)
    {
        var checkpoint = new Checkpoint(hashChain.HashFirstStatements(statementsDone), resumeNote);
        attempt.RecordProgress(statementsDone, checkpoint.ToString(), commit);
        ResumeNote = resumeNote;
    }

    /// <summary>Records that the statement after the committed statements is about to run outside a transaction.</summary>
    /// <param name="evidence">Describes the database before the statement. See <see cref="Checkpoint.Evidence"/>.</param>
    public void RecordStatementStarting(int statementsDone, string evidence)
    {
        // The statement might take effect at any moment from now on, so the hash already includes the statement.
        var checkpoint = new Checkpoint(hashChain.HashFirstStatements(statementsDone + 1), ResumeNote, evidence);
        attempt.RecordProgress(statementsDone, checkpoint.ToString(), attempt.Database.Write);
    }

    /// <summary>Tells whether the file still begins with the same statements as when a checkpoint was written.</summary>
    public bool MatchesCheckpoint(int statementCount, Checkpoint checkpoint) =>
        statementCount <= originalScript.Statements.Count && hashChain.HashFirstStatements(statementCount) == checkpoint.Hash;
}

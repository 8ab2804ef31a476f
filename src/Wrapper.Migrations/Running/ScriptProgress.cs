using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Records the progress of a SQL file that commits in several parts. The records go into the journal (the <c>dbwrap_log</c> table). Each
/// record has the number of committed statements and a <see cref="Checkpoint"/>. After a failure or a crash, <see cref="ScriptResumer"/>
/// uses the last record to continue the file.
/// </summary>
/// <param name="originalScript">The file as the user has written it. The hashes in the checkpoints are computed from this text.</param>
internal sealed class ScriptProgress(MigrationAttempt attempt, SqlScript originalScript)
{
    private readonly StatementHashChain hashChain = new(originalScript);

    /// <summary>
    /// The note in the last checkpoint, or null. The database-specific code uses it to pass information to the next part of the file. See
    /// <see cref="IMigrationTransaction.MakeResumeNote"/>.
    /// </summary>
    public string? ResumeNote { get; private set; }

    /// <summary>Records that the file's first statements are committed, and that no statement is running.</summary>
    /// <param name="commit">Commits the given journal updates, either alone or together with the file's latest statements.</param>
    public void RecordCommitted(int statementsDone, string? resumeNote, Action<IReadOnlyList<Query>> commit)
    {
        var checkpoint = new Checkpoint(hashChain.HashFirstStatements(statementsDone), resumeNote);
        attempt.RecordProgress(statementsDone, checkpoint.ToString(), commit);
        ResumeNote = resumeNote;
    }

    /// <summary>Records that the next statement is about to run outside a transaction.</summary>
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

using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Running;

/// <summary>
/// The saved position in a SQL file that commits in several parts. A later attempt uses it to continue the file.
/// <see cref="ScriptProgress"/> stores the checkpoint in the <c>detail</c> column of the journal (the <c>dbwrap_log</c> table), and
/// <see cref="ScriptResumer"/> reads it.
/// </summary>
/// <remarks>
/// The text has the form <c>HASH[!NOTE][?EVIDENCE]</c>. For example, <c>9f86d0…</c> is a checkpoint between two statements, and
/// <c>9f86d0…?</c> says that a statement was running outside a transaction, with empty evidence.
/// </remarks>
/// <param name="Hash">
/// The hash of the statements that are done or running. The later statements are not included, so the user can still correct them.
/// </param>
/// <param name="ResumeNote">
/// A text that the database-specific code (the "engine") passes from one part of the file to the next, or null. See
/// <see cref="IMigrationTransaction.MakeResumeNote"/>.
/// </param>
/// <param name="Evidence">
/// A description of the database just before a statement that runs outside a transaction. After a crash, the engine uses it to determine
/// whether the statement has finished. The value is null if no such statement is running. See <see cref="IScriptRun.GatherEvidence"/>.
/// </param>
internal sealed record Checkpoint(string Hash, string? ResumeNote, string? Evidence = null)
{
    private const char NoteSeparator = '!';
    private const char EvidenceSeparator = '?';

    public static Checkpoint Parse(string? detail)
    {
        // The evidence might contain any character, so the evidence is cut off first.
        var textAndEvidence = (detail ?? "").Split(EvidenceSeparator, 2);
        var evidence = textAndEvidence.ElementAtOrDefault(1);

        var hashAndNote = textAndEvidence[0].Split(NoteSeparator, 2);
        var hash = hashAndNote[0];
        var resumeNote = hashAndNote.ElementAtOrDefault(1);
        return new Checkpoint(hash, resumeNote, evidence);
    }

    public override string ToString()
    {
        var notePart = ResumeNote is null ? "" : NoteSeparator + ResumeNote;
        var evidencePart = Evidence is null ? "" : EvidenceSeparator + Evidence;
        return Hash + notePart + evidencePart;
    }
}

using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Extra work that runs under the migration lock, before or after the migrations. The work is either a user's command, such as loading seed
/// data, or a SQL callback such as Flyway's <c>afterMigrate.sql</c>. <see cref="LockedStepRunner"/> runs the step.
/// </summary>
/// <param name="Point">
/// When the step runs: <see cref="JournalAction.BeforeMigrate"/>, <see cref="JournalAction.AfterMigrate"/> or
/// <see cref="JournalAction.Seed"/>.
/// </param>
/// <param name="Name">The name of the step in messages and in the journal (the <c>dbwrap_log</c> table).</param>
/// <param name="Run">
/// Runs the command or the SQL, and returns true on success. It returns false for a skipped step, and for a failure that the user's
/// settings ignore. Any other failure causes an exception.
/// </param>
public sealed record LockedStep(string Point, string Name, Func<LockedDatabase, bool> Run)
{
    /// <summary>
    /// Identifies a step that runs only once in each database. After a success, the key is stored in the journal's <c>detail</c> column.
    /// The key is null if the step can run each time that dbwrap starts.
    /// </summary>
    public string? OnceKey { get; init; }

    /// <summary>Tells whether this step runs only once, and the journal shows that the step has succeeded in this database.</summary>
    public bool HasAlreadySucceeded(DatabaseStatus status)
    {
        if (OnceKey is null)
        {
            return false;
        }

        return status.JournalEntries.Any(entry =>
            entry.Action == Point && entry.Detail == OnceKey && entry.Outcome == JournalOutcome.Succeeded
        );
    }
}

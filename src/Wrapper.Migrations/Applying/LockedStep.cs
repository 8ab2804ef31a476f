using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Work that runs under the migration lock but is not a migration, so the history of applied migrations does not list it. The work is
/// either a command that the user has configured, such as loading seed data, or a SQL callback such as Flyway's <c>afterMigrate.sql</c>.
/// <see cref="LockedStepRunner"/> runs the step.
/// </summary>
/// <param name="Point">
/// When the step runs: <see cref="JournalAction.BeforeMigrate"/>, <see cref="JournalAction.AfterMigrate"/> or
/// <see cref="JournalAction.Seed"/>.
/// </param>
/// <param name="Name">The name of the step in messages and in the journal (the <c>dbwrap_log</c> table).</param>
/// <param name="Run">
/// Runs the command or the SQL, and returns true on success. The function returns false if the step was skipped, or if the step failed and
/// the user has configured dbwrap to ignore its failure. Any other failure is thrown.
/// </param>
public sealed record LockedStep(string Point, string Name, Func<LockedDatabase, bool> Run)
{
    /// <summary>
    /// The key under which the journal remembers a step that must succeed only once in each database. The key is null for a step that
    /// can run again each time that dbwrap starts.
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

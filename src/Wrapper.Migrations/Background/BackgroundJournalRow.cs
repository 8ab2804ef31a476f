using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Maintains the progress row of one background migration in the journal (the <c>dbwrap_log</c> table). A background migration changes the
/// application's data in many small batches. Use an instance only while the migration lock is held. Afterwards, another process might
/// update the row.
/// </summary>
/// <remarks>
/// All batches update the same row, even if different processes run them. The column <c>statements_done</c> counts the batches, and
/// <c>detail</c> contains a <see cref="BackgroundProgress"/>. The row is "open" while the migration is unfinished. A new row replaces an
/// open row in two cases: the file has been edited, or the direction (apply or revert) has changed. The methods named <c>Build…</c> only
/// return SQL statements ("writes"), and the caller commits them.
/// </remarks>
internal sealed class BackgroundJournalRow
{
    private readonly PlannedMigration step;

    // The open row as it is in the database, or null if there is none.
    private JournalEntry? storedEntry;

    // The row that this process updates. It is the stored row, or a new row that has not been inserted yet.
    private JournalEntry currentEntry;

    public BackgroundJournalRow(LockedDatabase database, DatabaseStatus status, PlannedMigration step)
    {
        Database = database;
        this.step = step;
        storedEntry = FindOpenEntry(status, step.Migration.Version);
        IsApplied = status.IsApplied(step.Migration.Version);
        currentEntry = ContinueOrReplaceStoredEntry();
    }

    public LockedDatabase Database { get; }

    /// <summary>Whether the history (the table of applied migrations) lists the migration at this moment.</summary>
    public bool IsApplied { get; private set; }

    /// <summary>Whether the journal has a row for unfinished work on the migration.</summary>
    public bool IsOpen => storedEntry is not null;

    public BackgroundProgress Progress => BackgroundProgress.Parse(currentEntry.Detail);

    /// <summary>The total time of all batches so far, without the pauses between them.</summary>
    public TimeSpan Duration => TimeSpan.FromMilliseconds(currentEntry.DurationMs);

    /// <summary>Finds the latest journal row of a background migration. The result is null if there is no row.</summary>
    public static JournalEntry? FindLastEntry(DatabaseStatus status, string version) =>
        status.JournalEntries.LastOrDefault(entry => entry.Action == JournalAction.Background && entry.Version == version);

    /// <summary>Finds the journal row of unfinished work. The result is null if the work has not begun or has ended.</summary>
    public static JournalEntry? FindOpenEntry(DatabaseStatus status, string version)
    {
        var lastEntry = FindLastEntry(status, version);
        if (lastEntry is null)
        {
            return null;
        }

        var isPartlyDone = lastEntry.IsHalfRun;
        var hasFailedInFirstBatch = lastEntry is { Outcome: JournalOutcome.Failed, StatementsDone: 0 } && !status.IsApplied(version);
        return isPartlyDone || hasFailedInFirstBatch ? lastEntry : null;
    }

    /// <summary>
    /// Records a batch that has changed data. This proves that the migration is unfinished. So if the history lists the migration as
    /// applied, that history row is removed.
    /// </summary>
    /// <param name="commit">Commits the given writes in the same transaction as the batch.</param>
    public void RecordBatch(BackgroundProgress progress, TimeSpan batchDuration, Action<IReadOnlyList<Query>> commit)
    {
        var updatedEntry = currentEntry with
        {
            Outcome = JournalOutcome.Running,
            Error = null,
            IsHalfRun = true,
            StatementsDone = currentEntry.StatementsDone + 1,
            DurationMs = currentEntry.DurationMs + (long)Math.Ceiling(batchDuration.TotalMilliseconds),
            Detail = progress.ToString(),
        };
        Save(updatedEntry, commit);
    }

    /// <summary>Records that a batch has failed. An error here is only logged, because the operator needs the batch's error.</summary>
    /// <param name="progressWithClaim">
    /// A claim asks other processes not to run this migration for a while. Pass the progress with a renewed claim if this process is going
    /// to retry. Null ends the claim, so that any process can take over.
    /// </param>
    public void TryRecordFailure(string errorMessage, BackgroundProgress? progressWithClaim = null)
    {
        var isCurrentEntryStored = storedEntry?.AttemptId == currentEntry.AttemptId;
        if (step.Direction == Direction.Down && !isCurrentEntryStored)
        {
            // The revert has failed before it changed any of the application's data, so the migration keeps the state that it had.
            return;
        }

        try
        {
            var progress = progressWithClaim ?? Progress with { Runner = null, ClaimedUntil = null };
            var failedEntry = currentEntry with
            {
                Outcome = JournalOutcome.Failed,
                Error = errorMessage,

                // If IsApplied is true, Save removes the migration from the history. The migration's changes stay in the database, so the
                // row must say "partly done".
                IsHalfRun = currentEntry.IsHalfRun || IsApplied,
                Detail = progress.ToString(),
            };
            Database.Connection.Scripts.ResetSession();
            Save(failedEntry, Database.Connection.StateStore.Write);
        }
        catch (DatabaseException error)
        {
            Database.Context.Log.Debug("The failure could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    /// <summary>Builds the writes that mark the row as succeeded. They are used when a batch finds no more data to change.</summary>
    public IReadOnlyList<Query> BuildSuccessWrites()
    {
        var finalProgress = new BackgroundProgress { Rows = Progress.Rows, Fraction = 1 };
        var succeededEntry = currentEntry with
        {
            Outcome = JournalOutcome.Succeeded,
            Error = null,
            IsHalfRun = false,
            Detail = finalProgress.ToString(),
        };
        return BuildInsertOrUpdate(succeededEntry);
    }

    /// <summary>Builds the writes that mark the open row as interrupted. They are used when a new row replaces it.</summary>
    public IReadOnlyList<Query> BuildInterruptionWrites()
    {
        if (storedEntry is null)
        {
            return [];
        }

        var interruptedEntry = storedEntry with { Outcome = JournalOutcome.Interrupted, IsHalfRun = false };
        return [Database.Journal.BuildUpdate(interruptedEntry)];
    }

    /// <summary>Builds the writes that remove the migration from the history.</summary>
    public IReadOnlyList<Query> BuildHistoryRemoval() =>
        Database.History.BuildMarkNotApplied(Database.HistoryLocation, Database.Folder, step.Migration);

    private JournalEntry ContinueOrReplaceStoredEntry()
    {
        var newEntry = Database.Journal.CreateEntry(JournalAction.Background, step.Migration, step.Direction) with
        {
            IsAtomic = false,
            IsHalfRun = storedEntry is not null && storedEntry.IsHalfRun,
        };
        if (storedEntry is null || storedEntry.Direction != step.Direction)
        {
            return newEntry;
        }

        if (storedEntry.Checksum == step.Migration.Checksum)
        {
            return storedEntry;
        }

        // The file has been edited. The migration continues with the new text, so the new row keeps the counts of the old row.
        return newEntry with
        {
            StatementsDone = storedEntry.StatementsDone,
            DurationMs = storedEntry.DurationMs,
            Detail = storedEntry.Detail,
        };
    }

    /// <summary>
    /// Stores the journal row of unfinished work. If the history lists the migration as applied, that record is removed, because the
    /// migration is no longer complete. The fields of this object change only after the commit has succeeded.
    /// </summary>
    private void Save(JournalEntry entry, Action<IReadOnlyList<Query>> commit)
    {
        var writes = new List<Query>();
        if (IsApplied)
        {
            writes.AddRange(BuildHistoryRemoval());
        }

        writes.AddRange(BuildInsertOrUpdate(entry));
        commit(writes);

        storedEntry = entry;
        currentEntry = entry;
        IsApplied = false;
    }

    private IReadOnlyList<Query> BuildInsertOrUpdate(JournalEntry entry)
    {
        var isStored = storedEntry?.AttemptId == entry.AttemptId;
        if (isStored)
        {
            return [Database.Journal.BuildUpdate(entry)];
        }

        return [.. BuildInterruptionWrites(), Database.Journal.BuildInsert(entry)];
    }
}

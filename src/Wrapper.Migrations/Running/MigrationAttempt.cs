using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>
/// One attempt to apply or revert one migration. The code that runs the migration gets this object, and uses it to record the result in
/// the history (the table of applied migrations) and in the journal (the <c>dbwrap_log</c> table).
/// </summary>
/// <remarks>
/// Each attempt has one journal row. A migration that runs in one transaction inserts that row in the same transaction, using
/// <see cref="BuildCompletionWrites"/>. (A "write" is a SQL statement for the history or the journal.) Any other migration first calls
/// <see cref="RecordProgress"/>. This marks the row as "half-run", which means that a part of the migration might be committed. The mark
/// stays until the migration is completed, so the next dbwrap process finds it even after a crash.
/// </remarks>
public sealed class MigrationAttempt(LockedDatabase database, PlannedMigration step, DataGuard guard, TimeSpan ddlLockTimeout)
{
    private static readonly TimeSpan ReconnectTimeout = TimeSpan.FromSeconds(3);

    private readonly long startedAt = Stopwatch.GetTimestamp();
    private JournalEntry entry = database.Journal.CreateEntry(JournalAction.Migrate, step.Migration, step.Direction);
    private bool isEntryStored;

    public LockedDatabase Database => database;

    public PlannedMigration Step => step;

    /// <summary>The data guard, which stops a migration that would drop or truncate a table with rows.</summary>
    public DataGuard Guard => guard;

    /// <summary>How long a statement is allowed to wait for a table's lock. Zero means no limit.</summary>
    public TimeSpan DdlLockTimeout => ddlLockTimeout;

    /// <summary>The journal row of an earlier attempt that has left this migration half-run, or null if there is none.</summary>
    public JournalEntry? HalfRunEntry { get; } =
        database.Status.HalfRunEntries.LastOrDefault(halfRun =>
            halfRun.Version == step.Migration.Version && halfRun.Direction == step.Direction
        );

    /// <summary>Whether the commit need not wait for the disk, because the commit of a later migration will do so.</summary>
    public bool MayDeferDurability { get; init; }

    /// <summary>Further writes that commit in the same transaction as the record of the migration's success.</summary>
    public IReadOnlyList<Query> ExtraWrites { get; init; } = [];

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(startedAt);

    /// <summary>
    /// How many statements are known to be committed. The value is null if the attempt has certainly changed nothing. Zero means that no
    /// statement has finished, but a part of the work might have taken effect.
    /// </summary>
    public long? StatementsDone => entry.IsHalfRun ? entry.StatementsDone : null;

    /// <summary>Builds the writes that record the migration as done. The caller commits them, if possible together with the work.</summary>
    public IReadOnlyList<Query> BuildCompletionWrites()
    {
        var succeededEntry = WithDuration(entry) with { Outcome = JournalOutcome.Succeeded, IsHalfRun = false, Detail = null };
        var writes = new List<Query>();
        writes.AddRange(BuildHistoryWrites());
        writes.AddRange(BuildInsertOrUpdate(succeededEntry));
        writes.AddRange(database.BuildCopyOfAppliedTime(succeededEntry, step.Migration));
        writes.AddRange(BuildEntriesForSquashedMigrations());
        writes.AddRange(ExtraWrites);
        return writes;
    }

    /// <summary>Marks the migration as half-run, and records its progress.</summary>
    /// <param name="statementsDone">How many statements will be committed after <paramref name="commit"/> has run.</param>
    /// <param name="detail">What a later attempt needs in order to continue, such as a <see cref="Checkpoint"/>.</param>
    /// <param name="commit">Commits the given writes, either alone or in the same transaction as the work that they describe.</param>
    public void RecordProgress(long statementsDone, string? detail, Action<IReadOnlyList<Query>> commit)
    {
        var runningEntry = WithDuration(entry) with
        {
            Outcome = JournalOutcome.Running,
            IsAtomic = false,
            IsHalfRun = true,
            StatementsDone = statementsDone,
            Detail = detail,
        };

        var writes = new List<Query>();
        if (!isEntryStored)
        {
            writes.AddRange(BuildUnfinishedMark());
        }

        writes.AddRange(BuildInsertOrUpdate(runningEntry));
        commit(writes);

        entry = runningEntry;
        isEntryStored = true;
    }

    /// <summary>
    /// Removes the half-run marks that <see cref="RecordProgress"/> has set. Call it only if the attempt has certainly changed nothing.
    /// </summary>
    public void ClearHalfRunMark()
    {
        var hasMarkInHistory = BuildUnfinishedMark().Count > 0;
        entry = entry with { IsHalfRun = false, Detail = null };

        var writes = new List<Query>();
        writes.AddRange(BuildInsertOrUpdate(entry));
        if (hasMarkInHistory)
        {
            writes.AddRange(BuildHistoryRestoration());
        }

        database.Write(writes);
    }

    /// <summary>Writes a failure to the journal, where the processes that wait for this migration will see the failure.</summary>
    /// <param name="outcome">Either <see cref="JournalOutcome.Failed"/> or <see cref="JournalOutcome.Interrupted"/>.</param>
    internal void RecordFailure(string outcome, string errorMessage)
    {
        var failedEntry = WithDuration(entry) with { Outcome = outcome, Error = errorMessage };
        var write = isEntryStored ? database.Journal.BuildUpdate(failedEntry) : database.Journal.BuildInsert(failedEntry);
        try
        {
            database.Connection.Scripts.ResetSession();
            database.Connection.StateStore.Write(write);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
        {
            // A driver might close its connection after an error such as a full disk. The lock is lost then, but this row is safe to
            // write without the lock.
            var request = new ConnectRequest(DatabaseAccess.Write, ReconnectTimeout);
            using var newConnection = database.Connection.Database.Connect(request, CancellationToken.None);
            newConnection.StateStore.Write(write);
        }
    }

    private JournalEntry WithDuration(JournalEntry journalEntry) =>
        journalEntry with
        {
            DurationMs = (long)Math.Ceiling(Elapsed.TotalMilliseconds),
        };

    private IReadOnlyList<Query> BuildInsertOrUpdate(JournalEntry journalEntry)
    {
        if (isEntryStored)
        {
            return [database.Journal.BuildUpdate(journalEntry)];
        }

        if (HalfRunEntry is null)
        {
            return [database.Journal.BuildInsert(journalEntry)];
        }

        // This attempt takes over from the earlier attempt, so the earlier row loses its half-run mark in the same transaction.
        return [database.Journal.BuildClearHalfRun(HalfRunEntry), database.Journal.BuildInsert(journalEntry)];
    }

    private IReadOnlyList<Query> BuildHistoryWrites()
    {
        if (step.Direction == Direction.Down)
        {
            return database.History.BuildMarkNotApplied(database.HistoryLocation, database.Folder, step.Migration);
        }

        if (step.SquashedBaseline is not null)
        {
            return database.History.BuildMarkBaselineApplied(database.HistoryLocation, database.Folder, step.SquashedBaseline, Elapsed);
        }

        return database.History.BuildMarkApplied(database.HistoryLocation, database.Folder, step.Migration, Elapsed);
    }

    /// <summary>
    /// Builds journal rows for the migrations in a squashed baseline, which is one script that replaces many migrations. A replaced
    /// migration gets a row in two cases: the history cannot store its checksum, or the migration is "breaking". Breaking means that older
    /// releases of the application cannot work with it.
    /// </summary>
    private List<Query> BuildEntriesForSquashedMigrations()
    {
        var writes = new List<Query>();
        var squashedMigrations = step.SquashedBaseline?.ReplacedMigrations ?? [];
        foreach (var migration in squashedMigrations)
        {
            if (migration.Directives.IsBreaking || !database.History.StoresChecksums)
            {
                var baselineEntry = database.Journal.CreateEntry(JournalAction.Baseline, migration);
                writes.Add(database.Journal.BuildInsert(baselineEntry));
            }
        }

        return writes;
    }

    /// <summary>
    /// Builds the writes that tell another tool about the unfinished migration, such as golang-migrate's <c>dirty</c> flag. The list is
    /// empty for a format whose history has no such mark.
    /// </summary>
    private IReadOnlyList<Query> BuildUnfinishedMark() =>
        database.History.BuildMarkUnfinished(database.HistoryLocation, database.Folder, step.Migration);

    /// <summary>Builds the writes that restore the history to its state before this attempt.</summary>
    private IReadOnlyList<Query> BuildHistoryRestoration()
    {
        if (step.Direction == Direction.Up)
        {
            return database.History.BuildMarkNotApplied(database.HistoryLocation, database.Folder, step.Migration);
        }

        return database.History.BuildMarkApplied(database.HistoryLocation, database.Folder, step.Migration, duration: TimeSpan.Zero);
    }
}

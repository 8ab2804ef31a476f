using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Runs steps (extra commands that the user has configured) and SQL callbacks (files such as Flyway's <c>afterMigrate.sql</c>) before and
/// after the migrations, and records their results in the journal (the <c>dbwrap_log</c> table). An instance is valid for as long as the
/// migration lock stays held.
/// </summary>
/// <remarks>
/// The steps after the migrations are part of the schema: the application must not start without them, even if dbwrap is killed just
/// after the last migration. So the migration's transaction also inserts a "pending marker" into the journal. The marker is deleted
/// only after the steps have succeeded. A later dbwrap process that finds a marker runs the steps, although no migration is pending.
/// </remarks>
public sealed class LockedStepRunner(LockedDatabase database, LockedSteps steps, TimeSpan ddlLockTimeout)
{
    // A marker with this detail stands only for the callbacks that follow each single migration. The word is stored in the journal.
    private const string AfterEachDetail = "each";

    private readonly List<JournalEntry> pendingMarkers = [.. database.Status.PendingStepMarkers];

    /// <summary>
    /// Whether the runner is allowed to create the journal in order to record a step. The value is false before the first run of an
    /// application's own migration tool, because some tools refuse to begin on a schema that has any table.
    /// </summary>
    public bool MayCreateJournal { get; set; } = true;

    /// <summary>The journal writes that were held back while <see cref="MayCreateJournal"/> was false, for the caller to run.</summary>
    public List<Query> DeferredJournalWrites { get; } = [];

    /// <summary>Whether any callback or step has to run after the last migration.</summary>
    public bool HasWorkAfterMigrations =>
        Callbacks.AfterAll.Count > 0 || steps.FindDueSteps(JournalAction.AfterMigrate, database.Status).Any();

    private SqlCallbacks Callbacks => database.Folder.Callbacks;

    /// <summary>Runs the user's steps that still have to run at one point, such as "before-migrate", in order.</summary>
    /// <param name="point">See <see cref="LockedStep.Point"/>.</param>
    /// <returns>Whether any step was due.</returns>
    public bool RunDueSteps(string point)
    {
        var dueSteps = steps.FindDueSteps(point, database.Status).ToList();
        foreach (var step in dueSteps)
        {
            // The step is another program, which cannot write to a database file until this process has committed everything.
            // The migration lock stays held.
            database.RetryOnLockConflict(step.Name, database.Connection.Scripts.Flush);

            // A seed step loads initial data. Without a OnceKey it runs every time that dbwrap starts, so recording each success would fill
            // the journal.
            var alwaysRecordSuccess = point != JournalAction.Seed || step.OnceKey is not null;
            RunAndRecord(step, alwaysRecordSuccess);
            steps.MarkFinished(step);
        }

        return dueSteps.Count > 0;
    }

    /// <summary>Creates a pending marker, and returns the write that inserts the marker into the journal.</summary>
    /// <param name="version">
    /// The version of the migration that the steps follow. Only a process whose folder has this version waits for the steps. An empty
    /// string makes every process wait.
    /// </param>
    /// <param name="detail">The marker's detail. Null means all steps and callbacks that follow the last migration.</param>
    public Query AddPendingMarker(string version, string? detail = null)
    {
        var newEntry = database.Journal.CreateEntry(JournalAction.PendingSteps, version, JournalAction.PendingStepsEntryName);
        var marker = newEntry with { Outcome = JournalOutcome.Running, Detail = detail };
        pendingMarkers.Add(marker);
        return database.Journal.BuildInsert(marker);
    }

    /// <summary>Runs the callbacks and steps for which there are pending markers, and then deletes the markers.</summary>
    public void RunPendingSteps()
    {
        RunPendingAfterEachCallbacks();
        if (pendingMarkers.Count == 0)
        {
            return;
        }

        RunCallbacks(JournalAction.AfterMigrate, Callbacks.AfterAll, keepSession: false);
        RunDueSteps(JournalAction.AfterMigrate);
        DeleteMarkers(_ => true);
    }

    /// <summary>Runs SQL callbacks in order, and records a failure in the journal.</summary>
    /// <param name="keepSession">Whether the settings that a callback makes stay in force for the next migration.</param>
    internal void RunCallbacks(string point, IReadOnlyList<SqlBody> callbacks, bool keepSession)
    {
        foreach (var callback in callbacks)
        {
            var fileName = Path.GetFileName(callback.Source.Path);
            var step = new LockedStep(point, fileName, lockedDatabase =>
            {
                CallbackExecutor.Run(lockedDatabase, callback, ddlLockTimeout, keepSession);
                return true;
            });
            RunAndRecord(step, alwaysRecordSuccess: false);
        }
    }

    /// <summary>Creates the pending markers for one migration, and returns the writes that must commit with the migration.</summary>
    /// <param name="isFirstOrLast">
    /// Whether the migration is the first or the last of the plan. Suppose that the plan applies the versions 5 to 7. Version 5 needs a
    /// marker in case version 6 fails. Version 7 needs its own marker, because an older release of the application, whose files end at
    /// version 5, would run its steps and delete the marker of version 5.
    /// </param>
    internal IReadOnlyList<Query> AddPendingMarkers(MigrationStep step, bool isFirstOrLast)
    {
        // A squashed baseline is one script that replaces many migrations, and counts as the last of those migrations.
        var migration = step.SquashedBaseline?.ReplacedMigrations[^1] ?? step.Migration;
        var writes = new List<Query>();
        if (isFirstOrLast && HasWorkAfterMigrations)
        {
            var insertMarker = AddPendingMarker(migration.Version);
            writes.Add(insertMarker);
        }

        if (Callbacks.AfterEach.Count > 0)
        {
            var insertMarker = AddPendingMarker(migration.Version, AfterEachDetail);
            writes.Add(insertMarker);
        }

        return writes;
    }

    /// <summary>Runs the callbacks that follow each single migration, if a marker says that those callbacks are pending.</summary>
    internal void RunPendingAfterEachCallbacks()
    {
        if (pendingMarkers.Exists(IsAfterEachMarker))
        {
            RunCallbacks(JournalAction.AfterMigrate, Callbacks.AfterEach, keepSession: false);
            DeleteMarkers(IsAfterEachMarker);
        }
    }

    private static bool IsAfterEachMarker(JournalEntry marker) => marker.Detail == AfterEachDetail;

    private void DeleteMarkers(Predicate<JournalEntry> shouldDelete)
    {
        var deletes = pendingMarkers.FindAll(shouldDelete).ConvertAll(database.Journal.BuildDelete);
        database.Write(deletes);
        pendingMarkers.RemoveAll(shouldDelete);
    }

    /// <summary>Runs one step and records the result in the journal.</summary>
    /// <param name="alwaysRecordSuccess">
    /// If false, a success is recorded only when the step's previous run failed, so that the failure is no longer the latest result.
    /// </param>
    private void RunAndRecord(LockedStep step, bool alwaysRecordSuccess)
    {
        var newEntry = database.Journal.CreateEntry(step.Point, version: "", step.Name);
        var entry = newEntry with { IsAtomic = false, Detail = step.OnceKey };
        var previousRun = database.Status.JournalEntries.LastOrDefault(previous =>
            previous.Action == step.Point && previous.Name == step.Name
        );
        var hasFailedBefore = previousRun?.Outcome == JournalOutcome.Failed;
        try
        {
            var hasSucceeded = step.Run(database);
            if (hasSucceeded && (alwaysRecordSuccess || hasFailedBefore))
            {
                WriteToJournal(entry);
            }
        }
        catch (WrapperException failure) when (!database.Context.StopToken.IsCancellationRequested)
        {
            TryRecordFailure(entry, failure);
            throw;
        }
    }

    /// <summary>Records a step's failure. An error here is only logged, because the step's error is what the operator needs.</summary>
    private void TryRecordFailure(JournalEntry entry, WrapperException failure)
    {
        var context = database.Context;
        try
        {
            database.Connection.Scripts.ResetSession();
            var maskedMessage = context.Secrets.Mask(failure.Message);
            WriteToJournal(entry with { Outcome = JournalOutcome.Failed, Error = maskedMessage });
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            context.Log.Warning("The failure could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    private void WriteToJournal(JournalEntry entry)
    {
        var duration = DateTimeOffset.UtcNow - entry.StartedAt;
        var roundedUpMilliseconds = (long)duration.TotalMilliseconds + 1;
        var insert = database.Journal.BuildInsert(entry with { DurationMs = roundedUpMilliseconds });
        if (MayCreateJournal || database.HasJournal)
        {
            database.PrepareTables(withHistory: false, insert);
        }
        else
        {
            DeferredJournalWrites.Add(insert);
        }
    }
}

using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Runs the extra work before and after the migrations. There are two kinds: steps (the user's commands) and SQL callbacks (files such as
/// Flyway's <c>afterMigrate.sql</c>). The results are recorded in the journal (the <c>dbwrap_log</c> table). Use an instance only while the
/// migration lock is held. A callback is wrapped in a <see cref="LockedStep"/> too, so that both kinds are recorded by the same code.
/// </summary>
/// <remarks>
/// The application must not start until the steps after the migrations have succeeded. But dbwrap might be killed just after the last
/// migration. So the migration's transaction also inserts a journal row, the "pending marker". The marker is deleted after the steps have
/// succeeded. If a later dbwrap process finds a marker, it runs the steps, even if no migration is pending.
/// </remarks>
public sealed class LockedStepRunner(LockedDatabase database, LockedSteps steps, TimeSpan ddlLockTimeout)
{
    // The Detail value of a marker for the AfterEach callbacks, which run after every single migration. It is stored in the journal.
    private const string AfterEachDetail = "each";

    private readonly List<JournalEntry> pendingMarkers = [.. database.Status.PendingStepMarkers];

    /// <summary>
    /// Whether the runner is allowed to create the journal table. The value is false before the first run of an external migration tool.
    /// Some of those tools refuse to start if the schema contains any table.
    /// </summary>
    public bool MayCreateJournal { get; set; } = true;

    /// <summary>The INSERT statements that were postponed while <see cref="MayCreateJournal"/> was false. The caller runs them.</summary>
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
            // The step is another program. It cannot write to a database file while this process has uncommitted work. Flush completes the
            // commits, and keeps the migration lock.
            database.RetryOnLockConflict(step.Name, database.Connection.Scripts.Flush);

            // A seed step loads initial data. It has a OnceKey only if the user wrote once = true. Any other seed step runs every time
            // that dbwrap starts, so recording each success would fill the journal.
            var alwaysRecordSuccess = point != JournalAction.Seed || step.OnceKey is not null;
            RunAndRecord(step, alwaysRecordSuccess);
            steps.MarkFinished(step);
        }

        return dueSteps.Count > 0;
    }

    /// <summary>Creates a pending marker, and returns the INSERT statement for it. The caller runs the statement.</summary>
    /// <param name="version">
    /// The steps run after the migration with this version. While the marker exists, a dbwrap process whose folder contains that migration
    /// does not start its application. An empty string stops every dbwrap process in that way.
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

    /// <summary>Creates the pending markers for one migration. The returned statements must commit with the migration.</summary>
    /// <param name="isFirstOrLast">
    /// Whether the migration is the first or the last of the plan. Suppose that the plan applies the versions 5 to 7. Version 5 needs a
    /// marker, because version 6 might fail. Version 7 needs another marker, because two releases of the application can share the
    /// database during a deploy. An older release, with files up to version 5, would run only its own steps and delete the first marker.
    /// </param>
    internal IReadOnlyList<Query> AddMarkersForMigration(PlannedMigration step, bool isFirstOrLast)
    {
        // A squashed baseline is one script that replaces many migrations. Its marker gets the version of the last replaced migration.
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
            // Run returns false if the step was skipped, or if it failed and is allowed to fail. Any other failure is an exception.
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
            database.PrepareTablesAndWrite(withHistory: false, insert);
        }
        else
        {
            DeferredJournalWrites.Add(insert);
        }
    }
}

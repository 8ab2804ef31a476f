using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Locking;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Records one run of the user's own migration tool (<c>--migrate-command</c>) in the journal, which is the table <c>dbwrap_log</c>.
/// Waiting processes read the journal to learn that the run has ended or failed. An instance is used under the migration lock.
/// </summary>
/// <remarks>
/// <para>
/// Two facts are recorded. The first is the run, with its outcome. If that write fails, dbwrap only warns. The second fact is that the
/// user's <c>after-migrate</c> commands (called steps) are still pending. That fact is written before the tool starts. So if dbwrap crashes
/// after the tool has migrated, the next start still runs the steps.
/// </para>
/// <para>
/// Some tools refuse their first run on a schema that contains any table. So this class never creates the journal before a run. It also
/// does not create the journal after a failed run, if the schema is still empty. Until the journal exists, the facts are stored in markers
/// (<see cref="JournalMarkers"/>). A marker is a small database object that is not a table, such as a type or a view.
/// </para>
/// </remarks>
public sealed class ExternalMigratorJournal
{
    /// <summary>
    /// The history name in the journal rows about the user's tool. Other journal rows use the name of a table of applied migrations there.
    /// But dbwrap never reads the table of the user's tool, so it uses this fixed name. No table with this name is created.
    /// </summary>
    public const string HistoryName = "dbwrap_command";

    /// <summary>The version in a journal row that is not about one single migration.</summary>
    private const string NoVersion = "";

    /// <summary>How long dbwrap delays its exit after a stop signal, so that the outcome of the run can be written.</summary>
    private static readonly TimeSpan TimeToRecordOutcome = TimeSpan.FromSeconds(5);

    private readonly LockedDatabase database;
    private readonly LockedStepRunner stepRunner;
    private readonly string programName;
    private bool hasPendingStepsMarker;
    private bool isRunInJournal;

    internal ExternalMigratorJournal(LockedDatabase database, LockedStepRunner stepRunner, string programName)
    {
        this.database = database;
        this.stepRunner = stepRunner;
        this.programName = programName;
        hasPendingStepsMarker = JournalMarkers.Read(database.Connection, database.Status).HasPendingSteps;
    }

    /// <summary>Runs the tool, and records the start and the outcome of the run.</summary>
    /// <param name="runTool">Runs the tool. The result is null if the tool succeeded, and otherwise describes the failure.</param>
    /// <exception cref="WrapperException">The tool failed.</exception>
    internal void RecordRun(Func<WrapperException?> runTool)
    {
        using var exitDelay = database.Context.DelayExit(TimeToRecordOutcome);
        var run = RecordStart();

        WrapperException? failure;
        try
        {
            failure = runTool();
            var outcome = failure is null ? JournalOutcome.Succeeded : JournalOutcome.Failed;
            RecordOutcome(run, outcome, failure?.Message);
        }
        catch (OperationCanceledException)
        {
            RecordOutcome(run, JournalOutcome.Interrupted, "Stopped by a signal");
            throw;
        }

        if (failure is not null)
        {
            throw new WrapperException(
                failure.Code,
                failure.Message,
                "The application was not started. Fix the migration and deploy again."
            );
        }
    }

    /// <summary>
    /// Allows the journal to be created from now on, and writes the delayed records into it. Those are the contents of the markers, and the
    /// rows for the steps that have already run. Call this method when the tool no longer needs an empty schema.
    /// </summary>
    internal void MoveMarkersIntoJournal()
    {
        stepRunner.MayCreateJournal = true;

        // The failed run is older than the rows of the steps that this process has run, so it goes first.
        var heldBackWrites = stepRunner.DeferredJournalWrites;
        var failedRunWrites = PlanMoveOfFailedRun();
        heldBackWrites.InsertRange(0, failedRunWrites);

        var writes = new List<Query>(heldBackWrites);
        if (hasPendingStepsMarker)
        {
            // Replace the marker with a journal row that says the same. AddPendingMarker returns the INSERT for that row.
            var insertPendingStepsRow = stepRunner.AddPendingMarker(NoVersion);
            writes.Add(JournalMarkers.DefinePendingStepsMarker(database.Status).Clear);
            writes.Add(insertPendingStepsRow);
        }

        if (writes.Count == 0)
        {
            return;
        }

        WriteToJournal(writes);
        heldBackWrites.Clear();
        hasPendingStepsMarker = false;
    }

    /// <summary>Writes what must be in the database before the tool starts, and returns the journal's entry for the run.</summary>
    private JournalEntry RecordStart()
    {
        var newEntry = database.Journal.CreateEntry(JournalAction.ExternalMigrator, NoVersion, programName);
        var run = newEntry with { Outcome = JournalOutcome.Running, IsAtomic = false };

        var arePendingStepsRecorded = hasPendingStepsMarker || database.Status.PendingStepMarkers.Count > 0;
        if (stepRunner.HasWorkAfterMigrations && !arePendingStepsRecorded)
        {
            RecordPendingSteps();
        }

        // Behind a connection pooler, the migration lock belongs to a transaction. Committing a "running" row would release the lock for a
        // moment. So in that case only the outcome is written, after the run.
        var doesCommitReleaseLock = database.Connection.Lock is ITransactionScopedLock;
        if (database.HasJournal && !doesCommitReleaseLock)
        {
            StoreRunOrWarn(run);
        }

        return run;
    }

    private void RecordPendingSteps()
    {
        if (database.HasJournal)
        {
            var insertPendingStepsRow = stepRunner.AddPendingMarker(NoVersion);
            WriteToJournal([insertPendingStepsRow]);
            return;
        }

        hasPendingStepsMarker = true;
        var marker = JournalMarkers.DefinePendingStepsMarker(database.Status);

        // PlanCreation adds the statements that create the schema, if the schema is missing.
        var statements = database.Connection.StateStore.PlanCreation(database.HistoryLocation, marker.Set);
        database.Write(statements);
    }

    private void RecordOutcome(JournalEntry run, string outcome, string? error)
    {
        var duration = DateTimeOffset.UtcNow - run.StartedAt;
        var durationMs = (long)Math.Max(1, duration.TotalMilliseconds);
        StoreRunOrWarn(run with { Outcome = outcome, Error = error, DurationMs = durationMs });
    }

    private void StoreRunOrWarn(JournalEntry run)
    {
        try
        {
            if (isRunInJournal)
            {
                database.Write(database.Journal.BuildUpdate(run));
            }
            else if (MustLeaveSchemaEmpty(run))
            {
                StoreRunInMarker(run);
            }
            else
            {
                InsertRunIntoJournal(run);
            }
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            database.Context.Log.Warning("The run could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }

    /// <summary>Whether the run has failed and left the schema without a table. The tool's next run is then a first run again.</summary>
    private bool MustLeaveSchemaEmpty(JournalEntry run)
    {
        if (run.Outcome == JournalOutcome.Succeeded || database.HasJournal)
        {
            return false;
        }

        var journalLocation = database.Status.State.Tables.Journal;
        var listTablesQuery = journalLocation.Engine.State.SelectTables(journalLocation.Schema);
        var tables = database.Connection.Read(listTablesQuery);
        return tables.Count == 0;
    }

    private void StoreRunInMarker(JournalEntry run)
    {
        var note = FailedRunNote.Encode(run, database.Context.Secrets);
        var marker = JournalMarkers.DefineFailedRunMarker(database.Status, note);

        // The marker might still contain an earlier failure, so it is cleared first.
        var journalLocation = database.Status.State.Tables.Journal;
        var statements = database.Connection.StateStore.PlanCreation(journalLocation, [marker.Clear, .. marker.Set]);
        database.Write(statements);
    }

    private void InsertRunIntoJournal(JournalEntry run)
    {
        MoveMarkersIntoJournal();

        // This process holds the lock, so an earlier run that is still recorded as running has been killed. BuildClearHalfRun builds the
        // UPDATE that marks such a run as interrupted.
        var killedRuns = database.Status.JournalEntries.Where(entry =>
            entry.Action == JournalAction.ExternalMigrator && entry.Outcome == JournalOutcome.Running
        );
        var writes = killedRuns.Select(database.Journal.BuildClearHalfRun).ToList();
        writes.Add(database.Journal.BuildInsert(run));

        WriteToJournal(writes);
        isRunInJournal = true;
    }

    /// <summary>Returns the writes that move a failed run from its marker into the journal. There are none without that marker.</summary>
    private Query[] PlanMoveOfFailedRun()
    {
        if (database.HasJournal)
        {
            return [];
        }

        var marker = JournalMarkers.DefineFailedRunMarker(database.Status);
        var markerRows = database.Connection.Read(marker.Find);
        var failedRun = FailedRunNote.Decode(markerRows);
        if (failedRun is null)
        {
            return [];
        }

        return [database.Journal.BuildInsert(failedRun), marker.Clear];
    }

    /// <summary>Creates the journal if it does not exist, and runs the writes in the same transaction.</summary>
    private void WriteToJournal(IReadOnlyList<Query> writes) => database.PrepareTablesAndWrite(withHistory: false, writes);
}

using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>Runs the migrations of a plan one after another while the migration lock is held, and stops at the first failure.</summary>
/// <remarks>
/// <para>
/// The executor first creates the history (the table of applied migrations) and the journal (the <c>dbwrap_log</c> table) if they are
/// missing. It then passes each migration to an <see cref="AttemptExecutor"/>. For speed, only the last commit waits for the disk. The
/// earlier commits are saved with a later commit, or by a call of <c>Flush</c>.
/// </para>
/// <para>
/// The executor guarantees three things. No migration runs after one has failed. The migrations before a failure stay applied. A migration
/// is logged as applied only after its commit is safe from a crash of this process.
/// </para>
/// <para>
/// A transient error, such as a lost connection, passes through without any cleanup. The lock is lost with the connection, so
/// <see cref="MigrationLock.RunUnderLock"/> has to take the lock again and make a new plan.
/// </para>
/// </remarks>
/// <param name="steps">The plan. Each step applies or reverts one migration.</param>
/// <param name="commandRunner">
/// Runs the user's extra commands, and SQL callbacks such as Flyway's <c>afterMigrate.sql</c>. It is null for a plan that reverts.
/// </param>
/// <param name="timeLimit">Limits the time of each single migration.</param>
/// <param name="onStepCommitted">Is called for each migration that is safely committed.</param>
internal sealed class PlanExecutor(
    LockedDatabase database,
    IReadOnlyList<PlannedMigration> steps,
    ApplyOptions options,
    LockedStepRunner? commandRunner,
    TimeLimit timeLimit,
    Action<PlannedMigration> onStepCommitted
)
{
    // After a stop signal, the process gets this much time to roll back and to record the interruption.
    private static readonly TimeSpan CleanupTimeAfterSignal = TimeSpan.FromSeconds(5);

    private readonly RunContext context = database.Context;
    private readonly SqlCallbacks callbacks = commandRunner is null ? new SqlCallbacks() : database.Folder.Callbacks;
    private readonly List<string> migrationNames = steps.Select(step => step.Migration.Name).ToList();

    public void Execute()
    {
        using var exitDelay = context.DelayExit(CleanupTimeAfterSignal);
        var startedAt = Stopwatch.GetTimestamp();

        // The data guard stops a migration that drops a table with rows. freshInstall is not null only for the first plan on a new
        // database. The guard then ignores the tables that this plan creates.
        var freshInstall = FreshInstall.Find(database, steps);
        var dataGuard = new DataGuard(database, options.Guard, freshInstall);
        PrepareHistoryAndJournal(freshInstall);

        try
        {
            RunCallbacksBeforePlan();
            RunMigrations(dataGuard, freshInstall);
            database.Connection.Scripts.Flush();
            commandRunner?.RunPendingSteps();
        }
        catch (Exception error) when (error is not DatabaseException { IsTransient: true })
        {
            timeLimit.Pause();
            var wasStoppedBySignal = context.StopToken.IsCancellationRequested;
            CleanUpAfterFailure(freshInstall, wasStoppedBySignal);
            throw;
        }

        context.ReportPlan(migrationNames, steps.Count);
        var migrationCount = MessageText.Count(steps.Count, "migration");
        var duration = MessageText.Duration(Stopwatch.GetElapsedTime(startedAt));
        context.Log.Information("Finished {Migrations} in {Duration}", migrationCount, duration);
    }

    /// <summary>Creates the history and the journal if necessary, and updates the journal before the first migration.</summary>
    private void PrepareHistoryAndJournal(FreshInstall? freshInstall)
    {
        // Store the checksums that another migration tool has not recorded.
        var writes = new List<Query>();
        writes.AddRange(HistoryEditor.BuildChecksumWrites(database));

        // If an earlier process has recorded that it refused to upgrade this database, that record is now out of date.
        writes.AddRange(UpgradeRefusal.BuildDeleteAll(database));
        if (freshInstall is not null)
        {
            writes.AddRange(freshInstall.Begin());
        }

        database.PrepareTablesAndWrite(withHistory: true, writes);

        // HistoryLocation was read before the tables were created, so Exists is still false for a new history.
        var history = database.HistoryLocation;
        if (!history.Exists)
        {
            context.Log.Information("Created the history {Table} in the {Format} format", history.Name, database.Folder.Format.Name);
        }
    }

    private void RunCallbacksBeforePlan()
    {
        // An earlier process might have been killed between a migration and the callbacks that follow each migration.
        commandRunner?.RunPendingAfterEachCallbacks();
        commandRunner?.RunCallbacks(JournalAction.BeforeMigrate, callbacks.BeforeAll, keepSession: true);
        if (callbacks.BeforeAll.Count > 0)
        {
            // A callback might have run SET ROLE. That role should then own the history and the journal too.
            database.TransferStateTablesToCurrentRole();
        }
    }

    private void RunMigrations(DataGuard dataGuard, FreshInstall? freshInstall)
    {
        var attemptExecutor = new AttemptExecutor(database, options, callbacks.BeforeEach, timeLimit);
        for (var index = 0; index < steps.Count; index++)
        {
            context.StopToken.ThrowIfCancellationRequested();
            context.ReportPlan(migrationNames, index);

            var step = steps[index];
            var attempt = new MigrationAttempt(database, step, dataGuard, options.DdlLockTimeout)
            {
                MayDeferDurability = index < steps.Count - 1,
                ExtraWrites = BuildExtraWrites(index, freshInstall),
            };
            var verb = step.Direction == Direction.Up ? "Applying" : "Reverting";
            attemptExecutor.Execute(attempt, activityText: $"{verb} {step.Migration.Name}, {index + 1} of {steps.Count}");

            var duration = attempt.Elapsed;
            database.Connection.Scripts.WhenCommitted(() => ReportCommittedStep(step, duration));
            commandRunner?.RunPendingAfterEachCallbacks();
        }
    }

    /// <summary>Builds extra journal statements, which must commit in the same transaction as one migration of the plan.</summary>
    private List<Query> BuildExtraWrites(int stepIndex, FreshInstall? freshInstall)
    {
        var isFirst = stepIndex == 0;
        var isLast = stepIndex == steps.Count - 1;
        var writes = new List<Query>();
        if (isLast && freshInstall is not null)
        {
            writes.AddRange(freshInstall.Finish());
        }

        if (commandRunner is not null)
        {
            // A marker is a journal row which says that the commands after this migration still have to run.
            var markerWrites = commandRunner.AddMarkersForMigration(steps[stepIndex], isFirstOrLast: isFirst || isLast);
            writes.AddRange(markerWrites);
        }

        return writes;
    }

    private void ReportCommittedStep(PlannedMigration step, TimeSpan duration)
    {
        onStepCommitted(step);
        if (step.Direction == Direction.Up)
        {
            context.Log.Information("Applied {Migration} in {Duration}", step.Migration.Name, MessageText.Duration(duration));
        }
        else
        {
            context.Log.Information("Reverted {Migration} in {Duration}", step.Migration.Name, MessageText.Duration(duration));
        }
    }

    /// <summary>
    /// Makes the migrations before the failure durable, and runs the callbacks for a failure. An error here is only logged, because the
    /// first error is what the operator needs to see.
    /// </summary>
    private void CleanUpAfterFailure(FreshInstall? freshInstall, bool wasStoppedBySignal)
    {
        try
        {
            database.Connection.Scripts.Flush();
            freshInstall?.RecordFailure();
            if (wasStoppedBySignal)
            {
                return;
            }

            foreach (var callback in callbacks.AfterFailure)
            {
                CallbackExecutor.Run(database, callback, options.DdlLockTimeout, keepSession: false);
            }
        }
        catch (Exception error) when (error is DatabaseException or WrapperException or OperationCanceledException)
        {
            context.Log.Debug("While cleaning up: {Reason}", error.Message);
        }
    }
}

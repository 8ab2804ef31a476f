using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs a whole background migration as one step of a plan, and holds the migration lock until it is done. A background migration repeats
/// one batch of SQL until the batch changes no more rows. Normally <see cref="BackgroundRunner"/> does that while the application runs.
/// This class is used in two cases: a later migration has the comment <c>-- dbwrap: requires-complete</c>, or <c>dbwrap down</c> reverts
/// the background migration.
/// </summary>
/// <remarks>
/// The later migration usually drops the old data. Just before that, one more batch runs: the "final check". It finds any rows that the
/// application has written since the background migration finished.
/// </remarks>
internal static class BackgroundStep
{
    // After batches have run for this long, the application gets a chance to write.
    private static readonly TimeSpan LongestRunWithoutPause = TimeSpan.FromMilliseconds(500);

    // The final check has a time limit. It is marked as slow if the last, empty batch exceeded that limit by more than this.
    private static readonly TimeSpan FinalCheckTolerance = TimeSpan.FromMilliseconds(500);

    /// <summary>Applies or reverts the migration, and prepares the final check for a later migration that requires it.</summary>
    public static void Run(MigrationAttempt attempt)
    {
        var batchExecutor = RunToEnd(attempt);
        if (batchExecutor is null)
        {
            return;
        }

        batchExecutor.WarnIfProgressIsIncomplete(attempt.Database.Connection);
        RegisterFinalCheck(attempt, batchExecutor);
    }

    /// <summary>
    /// Registers the final check with the data guard, which protects migrations from losing data. The guard runs the check just before a
    /// later migration drops the old data. If the check finds new rows, the whole background migration runs again.
    /// </summary>
    private static void RegisterFinalCheck(MigrationAttempt attempt, BatchExecutor batchExecutor)
    {
        var database = attempt.Database;
        var checkTimeLimit = database.Connection.Engine.Batches.LimitFinalCheck(attempt.DdlLockTimeout);
        var isTooSlow = checkTimeLimit > TimeSpan.Zero && batchExecutor.EmptyBatchDuration > checkTimeLimit + FinalCheckTolerance;
        var finalCheck = new FinalBatchCheck(database.Context.Log, batchExecutor.Script, () => RunAgain(attempt))
        {
            Migration = attempt.Step.Migration,
            IsSlow = isTooSlow,
        };
        attempt.Guard.AddFinalCheck(finalCheck);
    }

    private static void RunAgain(MigrationAttempt firstAttempt)
    {
        var newAttempt = new MigrationAttempt(firstAttempt.Database, firstAttempt.Step, firstAttempt.Guard, firstAttempt.DdlLockTimeout);
        RunToEnd(newAttempt);
    }

    /// <summary>Runs the file until its work is done, and records a failure in the journal (the <c>dbwrap_log</c> table).</summary>
    /// <returns>The executor that ran the batches. The result is null for a down script without a batch, which runs only once.</returns>
    private static BatchExecutor? RunToEnd(MigrationAttempt attempt)
    {
        var database = attempt.Database;
        var script = BackgroundScript.Read(database.Connection.Database.Parse, attempt.Step);

        // The status from the start of the plan might be out of date. An earlier step, such as a script that replaces many old
        // migrations, might have recorded this migration as applied.
        var currentStatus = database.ReadCurrentStatus();
        var journalRow = new BackgroundJournalRow(database, currentStatus, attempt.Step);
        if (!script.IsRepeated)
        {
            RunOnce(attempt, script, journalRow);
            return null;
        }

        var batchExecutor = new BatchExecutor(database.Context, attempt.Step, script, attempt.DdlLockTimeout);
        try
        {
            RunAllBatches(attempt, batchExecutor, journalRow);
            return batchExecutor;
        }
        catch (Exception error)
            when (error is WrapperException or DatabaseException { IsTransient: false }
                && !database.Context.StopToken.IsCancellationRequested
            )
        {
            var failure = error is DatabaseException databaseError ? batchExecutor.Explain(databaseError) : (WrapperException)error;
            journalRow.TryRecordFailure(failure.Message);
            throw failure;
        }
    }

    /// <summary>Runs a down script like an ordinary migration, and marks any unfinished batches as interrupted in the journal.</summary>
    private static void RunOnce(MigrationAttempt attempt, BackgroundScript script, BackgroundJournalRow journalRow)
    {
        var ordinaryAttempt = new MigrationAttempt(attempt.Database, attempt.Step, attempt.Guard, attempt.DdlLockTimeout)
        {
            ExtraWrites = [.. journalRow.BuildInterruptionWrites(), .. attempt.ExtraWrites],
        };
        var executor = new SqlMigrationExecutor(ordinaryAttempt, script.Body);
        executor.Run();
    }

    private static void RunAllBatches(MigrationAttempt attempt, BatchExecutor batchExecutor, BackgroundJournalRow journalRow)
    {
        var connection = attempt.Database.Connection;
        var context = attempt.Database.Context;
        var lastPauseEndedAt = Stopwatch.GetTimestamp();
        while (true)
        {
            context.StopToken.ThrowIfCancellationRequested();
            var isFinished = RunOneBatch(attempt, batchExecutor, journalRow);
            if (isFinished)
            {
                return;
            }

            if (batchExecutor.ProgressQuery.IsDue)
            {
                batchExecutor.ProgressQuery.Measure(connection);
            }

            if (Stopwatch.GetElapsedTime(lastPauseEndedAt) > LongestRunWithoutPause)
            {
                context.Sleep(connection.Engine.Batches.PauseForOtherWriters);
                lastPauseEndedAt = Stopwatch.GetTimestamp();
            }
        }
    }

    /// <summary>Runs one batch, and retries the batch while other sessions hold the locks that it needs.</summary>
    /// <returns>Whether the migration has finished.</returns>
    private static bool RunOneBatch(MigrationAttempt attempt, BatchExecutor batchExecutor, BackgroundJournalRow journalRow)
    {
        var isFinished = false;
        attempt.Database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
        {
            isFinished = batchExecutor.RunOneBatch(journalRow, attempt.Guard, () => BuildCompletionWrites(attempt, journalRow));
        });
        return isFinished;
    }

    /// <summary>Builds the statements that record the migration as done. They commit with the last batch, which found no rows.</summary>
    private static IReadOnlyList<Query> BuildCompletionWrites(MigrationAttempt attempt, BackgroundJournalRow journalRow)
    {
        if (journalRow.IsApplied && attempt.Step.Direction == Direction.Up)
        {
            // The migration had finished earlier and no new rows have arrived, so the migration's records stay as they are.
            return attempt.ExtraWrites;
        }

        var writes = new List<Query>();
        if (journalRow.IsOpen)
        {
            writes.AddRange(journalRow.BuildSuccessWrites());
        }

        // Behind a connection pooler such as PgBouncer, the lock is free between two batches. In such a gap, another process might have
        // recorded the migration as applied. That record is removed first, so that the migration is not recorded twice.
        writes.AddRange(journalRow.BuildHistoryRemoval());
        writes.AddRange(attempt.BuildCompletionWrites());
        return writes;
    }
}

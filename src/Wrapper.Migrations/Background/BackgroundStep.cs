using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs all batches of a background migration at once, between the ordinary migrations, and holds the migration lock the whole time. A
/// batch is SQL that is repeated until it changes no more rows. Normally the <see cref="BackgroundRunner"/> runs the batches beside the
/// application. This class is used instead when a later migration has the comment <c>-- dbwrap: requires-complete</c>, and when
/// <c>dbwrap down</c> reverts a background migration.
/// </summary>
/// <remarks>
/// The "final check" is one more batch, which runs just before that later migration drops the old data. It finds the rows that the
/// application has written in the meantime.
/// </remarks>
internal static class BackgroundStep
{
    // After batches have run for this long, the application gets a chance to write.
    private static readonly TimeSpan LongestRunWithoutPause = TimeSpan.FromMilliseconds(500);

    // The final check counts as slow if a batch that found no row took this much longer than the check's time limit.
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
    /// Tells the data guard, which watches migrations for lost data, to run the batch once more just before a later migration drops the
    /// old data. If that batch finds rows that the application has written meanwhile, the background migration runs again.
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
    /// <returns>
    /// The executor that ran the batches. The result is null for a reverting file that has no batch and so runs only once.
    /// </returns>
    private static BatchExecutor? RunToEnd(MigrationAttempt attempt)
    {
        var database = attempt.Database;
        var script = BackgroundScript.Read(database.Connection.Database.Parse, attempt.Step);

        // The status from the start of the plan might be out of date. An earlier step, such as a script that replaces many old
        // migrations, might have recorded this migration as applied.
        var currentStatus = database.ReadStatusAgain();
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

    /// <summary>Runs a reverting file like an ordinary migration, and closes the journal row of any unfinished batches.</summary>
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

    /// <summary>Builds the writes that commit with the batch that has found no more rows.</summary>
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

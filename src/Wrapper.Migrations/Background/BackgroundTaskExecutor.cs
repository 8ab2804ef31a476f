using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs one batch of a background migration for the <see cref="BackgroundRunner"/>, and handles the result. A batch is SQL that is repeated
/// until it changes no more rows. There are four results: the migration continues, it has finished, the batch will be retried, or the
/// migration is abandoned ("given up"). Other migrations continue after one is abandoned.
/// </summary>
/// <param name="batchPause">The shortest pause between two batches.</param>
/// <param name="taskSelector">Is told which migrations have finished or were given up.</param>
internal sealed class BackgroundTaskExecutor(
    RunContext context,
    ApplyOptions options,
    TimeSpan batchPause,
    BackgroundTaskSelector taskSelector,
    BatchRetryPolicy retryPolicy
)
{
    private readonly List<WrapperException> failures = [];

    // The executor of the migration that ran last. The value is null before the first batch.
    private BatchExecutor? batchExecutor;

    private bool mustCheckFinalProgress;

    /// <summary>Whether this process has begun to run any background migration.</summary>
    public bool HasStarted => batchExecutor is not null;

    /// <summary>An error for each migration that was given up.</summary>
    public IReadOnlyList<WrapperException> Failures => failures;

    /// <summary>Runs one batch of a migration. A transient error, such as a lost connection, is left to the caller.</summary>
    /// <returns>The pause before a failed batch is tried again, or zero if no retry is needed.</returns>
    public TimeSpan RunOneBatch(LockedDatabase database, Migration migration)
    {
        var step = new PlannedMigration(migration, Direction.Up);

        // The journal is the table dbwrap_log. One row in it records the progress of this migration.
        var journalRow = new BackgroundJournalRow(database, database.Status, step);
        try
        {
            var executor = GetOrCreateBatchExecutor(database, step, journalRow);

            // The data guard stops a batch that would drop or truncate a table with rows.
            var dataGuard = new DataGuard(database, options.Guard, install: null);
            var isFinished = executor.RunOneBatch(journalRow, dataGuard, () => BuildCompletionWrites(journalRow, migration));
            if (isFinished)
            {
                taskSelector.MarkFinished(migration);
                mustCheckFinalProgress = executor.ProgressQuery.Exists;
                var rowCount = MessageText.Count(journalRow.Progress.Rows, "row");
                context.Log.Information("Finished the background migration {Migration}: {Rows} changed", migration.Name, rowCount);
            }

            retryPolicy.Reset();
            return TimeSpan.Zero;
        }
        catch (DatabaseException error) when (!error.IsTransient && !context.StopToken.IsCancellationRequested)
        {
            return RetryOrGiveUp(journalRow, migration, error);
        }
        catch (WrapperException error)
        {
            GiveUp(journalRow, migration, error);
            return TimeSpan.Zero;
        }
    }

    /// <summary>
    /// Runs the current migration's optional progress query on a new connection. The query says how much of the data is migrated. It runs
    /// only if enough time has passed since its last run, or if the migration has just finished.
    /// </summary>
    public void MeasureProgressIfDue(Connector connector, DatabaseAccess access)
    {
        if (batchExecutor is null)
        {
            return;
        }

        if (mustCheckFinalProgress)
        {
            mustCheckFinalProgress = false;
            connector.Read(batchExecutor.WarnIfProgressIsIncomplete, access);
        }
        else if (batchExecutor.ProgressQuery.IsDue && taskSelector.IsInProgress(batchExecutor.Step.Migration))
        {
            connector.Read(batchExecutor.ProgressQuery.Measure, access);
        }
    }

    private BatchExecutor GetOrCreateBatchExecutor(LockedDatabase database, PlannedMigration step, BackgroundJournalRow journalRow)
    {
        if (batchExecutor is not null && batchExecutor.Step.Migration.Version == step.Migration.Version)
        {
            return batchExecutor;
        }

        var script = BackgroundScript.Read(database.Connection.Database.Parse, step);
        batchExecutor = new BatchExecutor(context, step, script, options.DdlLockTimeout) { BatchPause = batchPause };
        var verb = journalRow.IsOpen ? "Going on with" : "Running";
        context.Log.Information("{Verb} the background migration {Migration}", verb, step.Migration.Name);
        return batchExecutor;
    }

    /// <summary>Builds the writes that record the migration as applied. They commit with the batch that has found no more rows.</summary>
    private static IReadOnlyList<Query> BuildCompletionWrites(BackgroundJournalRow journalRow, Migration migration)
    {
        if (journalRow.IsApplied)
        {
            // The migration had finished earlier, and this batch has only confirmed that no new rows have arrived.
            return [];
        }

        var database = journalRow.Database;

        // The extra millisecond keeps the recorded duration above zero, even if no batch has changed a row.
        var duration = journalRow.Duration + TimeSpan.FromMilliseconds(1);
        var journalWrites = journalRow.BuildSuccessWrites();
        var historyWrites = database.History.BuildMarkApplied(database.HistoryLocation, database.Folder, migration, duration);
        return [.. journalWrites, .. historyWrites];
    }

    /// <summary>Records a failed batch, and decides whether to try the batch again.</summary>
    /// <returns>The pause before the next try, or zero if the migration was given up.</returns>
    private TimeSpan RetryOrGiveUp(BackgroundJournalRow journalRow, Migration migration, DatabaseException error)
    {
        // batchExecutor is not null, because RunOneBatch creates it before it runs any SQL.
        var problem = batchExecutor!.Explain(error).Message;
        var retryPause = retryPolicy.RegisterFailure(error);
        if (retryPause is null)
        {
            GiveUp(journalRow, migration, new WrapperException(BatchRetryPolicy.ChooseExitCode(error), problem));
            return TimeSpan.Zero;
        }

        // The claim asks other processes not to take over the migration during the pause.
        var progressWithClaim = batchExecutor.AddClaim(journalRow.Progress, retryPause.Value);
        journalRow.TryRecordFailure(problem, progressWithClaim);
        context.Log.Warning(
            "A batch of {Migration} failed and will be tried again in {Pause}: {Reason}",
            migration.Name,
            MessageText.Duration(retryPause.Value),
            error.Message
        );
        return retryPause.Value;
    }

    private void GiveUp(BackgroundJournalRow journalRow, Migration migration, WrapperException failure)
    {
        journalRow.TryRecordFailure(failure.Message);
        taskSelector.MarkAbandoned(migration);
        retryPolicy.Reset();

        var advice = "The batches before this one stay. Mend the file or the data, and `dbwrap background run` goes on from there.";
        failures.Add(new WrapperException(failure.Code, failure.Message, advice));
    }
}

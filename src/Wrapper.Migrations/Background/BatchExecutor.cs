using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs the batches of one background migration, one batch for each call. A batch is SQL that is repeated, each time in a new
/// transaction, until it changes no more rows. The caller holds the migration lock.
/// </summary>
/// <remarks>
/// Each batch commits in the same transaction as its record in the journal (the <c>dbwrap_log</c> table). The process can therefore be
/// killed at any moment, and the journal still says exactly what was done.
/// </remarks>
internal sealed class BatchExecutor
{
    // With each batch, this process stores a "claim" in the journal, which asks other processes not to run the migration for a while. The
    // claim lasts for: BatchPause + (ClaimedBatchDurations * the last batch's duration) + ClaimMargin.
    private const int ClaimedBatchDurations = 3;
    private static readonly TimeSpan ClaimMargin = TimeSpan.FromSeconds(1);

    private readonly RunContext context;
    private readonly TimeSpan ddlLockTimeout;
    private readonly EndlessBatchDetector endlessBatchDetector;
    private readonly ProgressActivity activity;

    public BatchExecutor(RunContext context, PlannedMigration step, BackgroundScript script, TimeSpan ddlLockTimeout)
    {
        this.context = context;
        this.ddlLockTimeout = ddlLockTimeout;
        Step = step;
        Script = script;
        ProgressQuery = new ProgressQuery(script, context.Log, ddlLockTimeout);
        endlessBatchDetector = new EndlessBatchDetector(script, ProgressQuery, context.Log, ddlLockTimeout);

        var verb = step.Direction == Direction.Up ? "Running" : "Reversing";
        activity = new ProgressActivity(Phase.MigratingData, $"{verb} {step.Migration.Name}") { DatabaseName = context.DatabaseName };
    }

    /// <summary>
    /// Identifies this process in its claims, such as <c>web-1/16470/30ce3c8f</c>. The last part is random, because two containers might
    /// have the same host name and process id.
    /// </summary>
    public static string RunnerId => field ??= $"{Environment.MachineName}/{Environment.ProcessId}/{Random.Shared.Next():x8}";

    public PlannedMigration Step { get; }

    public BackgroundScript Script { get; }

    public ProgressQuery ProgressQuery { get; }

    /// <summary>
    /// How long the caller pauses between two batches. The claim includes it, so that a pause does not look like a crash.
    /// </summary>
    public TimeSpan BatchPause { get; init; }

    /// <summary>The duration of the most recent batch that changed no row.</summary>
    public TimeSpan EmptyBatchDuration { get; private set; }

    /// <summary>Runs one batch and commits it.</summary>
    /// <param name="dataGuard">Stops a batch that would drop or truncate a table with rows.</param>
    /// <param name="buildCompletionWrites">Builds the writes that record the migration as finished.</param>
    /// <returns>True if the batch has changed no row, so that the migration has finished.</returns>
    public bool RunOneBatch(BackgroundJournalRow journalRow, DataGuard dataGuard, Func<IReadOnlyList<Query>> buildCompletionWrites)
    {
        var connection = journalRow.Database.Connection;
        AnnounceProgress(journalRow);
        endlessBatchDetector.CheckIfDue(connection);

        var lossDetector = dataGuard.CreateDetector(Step, Script.Body, Script.Batch, Script.BatchTransaction);
        var batchRules = connection.Engine.Batches;

        // A batch that changes no row does not always mean that the migration is done: it might have skipped rows that other sessions have
        // locked. The database engine then supplies a script for a second try.
        SqlScript? secondTry = null;

        // Each "continue" rolls the transaction back and runs the batch again.
        while (true)
        {
            var startedAt = Stopwatch.GetTimestamp();
            var transactionOptions = batchRules.GetTransactionOptions(Script.Batch, Script.BatchTransaction, ddlLockTimeout);
            using var transaction = connection.Scripts.Begin(transactionOptions);
            var changedRows = RunStatements(transaction, secondTry ?? Script.Batch, lossDetector);

            var isLossCheckComplete = lossDetector is null || lossDetector.CheckFinishedWork(transaction);
            if (!isLossCheckComplete)
            {
                // The batch has dropped a table, and the detector had not counted that table's rows. It counts them in the next run.
                continue;
            }

            if (changedRows != 0)
            {
                CommitBatch(transaction, journalRow, changedRows, Stopwatch.GetElapsedTime(startedAt));
                return false;
            }

            if (secondTry is null)
            {
                EmptyBatchDuration = Stopwatch.GetElapsedTime(startedAt);
                secondTry = batchRules.PrepareSecondTry(transaction, Script.Batch, ddlLockTimeout, context.Sleep);
                if (secondTry is not null)
                {
                    continue;
                }
            }

            // Row-level security can hide rows from the batch, and the migration would then only seem to be finished.
            var tablesWithHiddenRows = batchRules.FindTablesWithHiddenRows(transaction, Script.Batch);
            dataGuard.JudgeHiddenRows(Step, Script.Body, tablesWithHiddenRows);
            transaction.Commit(buildCompletionWrites());
            return true;
        }
    }

    /// <summary>Returns a copy of the progress with a claim that asks other processes to stand by until the next batch.</summary>
    /// <param name="extraTime">How much longer than <see cref="BatchPause"/> this process might need before it writes again.</param>
    public BackgroundProgress AddClaim(BackgroundProgress progress, TimeSpan extraTime) =>
        progress with
        {
            Runner = RunnerId,
            Pause = BatchPause,
            ClaimedUntil = DateTimeOffset.UtcNow + BatchPause + extraTime + ClaimMargin,
        };

    /// <summary>
    /// Warns if the migration has finished but its progress query returns less than 1. This is not an error, because many progress queries
    /// never reach 1.
    /// </summary>
    public void WarnIfProgressIsIncomplete(IConnection connection)
    {
        var fraction = ProgressQuery.Measure(connection);
        if (fraction is not null && fraction < 1)
        {
            context.Log.Warning(
                "The batch of {Migration} changes no more rows, but its progress query says {Percent}%.\n"
                    + "  Check that the batch reaches every row before a later migration drops the old form.",
                Step.Migration.Name,
                BackgroundProgress.ToWholePercent(fraction.Value)
            );
        }
    }

    /// <summary>Turns the database's error into a message for the user that points at the line in the file.</summary>
    public WrapperException Explain(DatabaseException error) => SqlErrors.Explain(Script.Batch, error);

    /// <summary>Runs the statements of one batch, and returns the number of rows that the statements have changed.</summary>
    /// <param name="lossDetector">Null if the data guard has no reason to watch the batch.</param>
    private long RunStatements(IMigrationTransaction transaction, SqlScript batch, DataLossDetector? lossDetector)
    {
        var batchRules = transaction.Engine.Batches;
        if (lossDetector is null)
        {
            return batchRules.Run(transaction, batch, Script.BatchTransaction);
        }

        // The detector first notes which tables exist. Its RunStatements then calls the lambda for one group of statements at a time.
        // Between two groups, it can count the rows of a table that is about to be dropped.
        var changedRows = 0L;
        lossDetector.ListTablesAndCountRows(transaction);
        lossDetector.RunStatements(transaction, statements =>
        {
            var group = Script.BatchTransaction with { Body = statements };
            changedRows += batchRules.Run(transaction, batch, group);
        });
        return changedRows;
    }

    private void CommitBatch(IMigrationTransaction transaction, BackgroundJournalRow journalRow, long changedRows, TimeSpan batchDuration)
    {
        var previousProgress = journalRow.Progress;
        var newProgress = new BackgroundProgress
        {
            Rows = previousProgress.Rows + changedRows,
            Fraction = ProgressQuery.LastFraction ?? previousProgress.Fraction,
            Warning = endlessBatchDetector.Warning,
        };
        var progressWithClaim = AddClaim(newProgress, batchDuration * ClaimedBatchDurations);
        journalRow.RecordBatch(progressWithClaim, batchDuration, transaction.Commit);

        endlessBatchDetector.CountBatch(changedRows);
        AnnounceProgress(journalRow);
    }

    /// <summary>Shows the progress on the terminal and on the status page.</summary>
    private void AnnounceProgress(BackgroundJournalRow journalRow)
    {
        var rowCount = MessageText.Count(journalRow.Progress.Rows, "row");
        context.Progress.Post(activity with { Text = $"{activity.Text}: {rowCount} changed", FractionDone = ProgressQuery.LastFraction });
    }
}

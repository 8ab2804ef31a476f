using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Detects a background migration that never finishes, because its batch changes the same rows again and again. For example, a batch
/// selects rows <c>WHERE email IS NULL</c>, and sets <c>email</c> to NULL again in some of them.
/// </summary>
/// <remarks>
/// The detector checks after 32 batches, then after 64, after 128, and so on. The migration's file can have a progress query, which returns
/// a number from 0 to 1. If that number keeps rising, there is no endless loop. Otherwise the detector compares the number of changed rows
/// with the size of the tables. That comparison cannot prove an endless loop, so the detector only warns at first, and stops the migration
/// only when the numbers are extreme.
/// </remarks>
internal sealed class EndlessBatchDetector(BackgroundScript script, ProgressQuery progressQuery, ILogger log, TimeSpan ddlLockTimeout)
{
    private const int BatchesBeforeFirstCheck = 32;
    private const int MinBatchesToStop = 1024;

    // For a table with 1,000 rows, the detector warns after 2,000 changed rows, and stops the migration after 10,000.
    private const int RowFactorToWarn = 2;
    private const int RowFactorToStop = 10;

    private const string Advice = "Check that the batch leaves out the rows that it has done, also those whose new value is NULL.";

    private long batchCount;
    private long totalChangedRows;
    private long largestBatchSize;
    private long lastBatchSize;

    // How many of the latest batches have all changed exactly lastBatchSize rows.
    private long sameSizeBatchCount;

    private long batchCountAtNextCheck = BatchesBeforeFirstCheck;
    private double? fractionAtLastCheck;

    /// <summary>The reason why the last check suspected an endless loop, or null if the check found nothing.</summary>
    public string? Warning { get; private set; }

    /// <summary>Counts a batch that has been committed.</summary>
    public void CountBatch(long changedRows)
    {
        batchCount++;
        totalChangedRows += changedRows;
        largestBatchSize = Math.Max(largestBatchSize, changedRows);
        sameSizeBatchCount = changedRows == lastBatchSize ? sameSizeBatchCount + 1 : 1;
        lastBatchSize = changedRows;
    }

    /// <summary>Checks for an endless loop if enough batches have run since the last check. Call this method between two batches.</summary>
    /// <exception cref="WrapperException">The batches have changed far more rows than their tables contain.</exception>
    public void CheckIfDue(IConnection connection)
    {
        if (batchCount < batchCountAtNextCheck)
        {
            return;
        }

        var fraction = progressQuery.Measure(connection);
        var isProgressRising = fraction is not null && (fractionAtLastCheck is null || fraction > fractionAtLastCheck);
        var rowsInTables = isProgressRising ? 0 : CountRowsInNamedTables(connection);
        fractionAtLastCheck = fraction;
        batchCountAtNextCheck *= 2;
        Warning = isProgressRising ? null : FindWarning(rowsInTables, hasProgressResult: fraction is not null);

        var path = script.Body.Source.Path;
        if (batchCount >= MinBatchesToStop && HasChangedTooManyRows(rowsInTables, RowFactorToStop))
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{path} does not come to an end: {Warning}.",
                $"{Advice} If it is right as it is, give it a progress query that rises."
            );
        }

        if (Warning is not null)
        {
            log.Warning("{Migration} may never end: {Reason}.\n  {Advice}", path, Warning, Advice);
        }
    }

    /// <summary>Describes why an endless loop is suspected, or returns null. It is called only if the progress is not rising.</summary>
    private string? FindWarning(long rowsInTables, bool hasProgressResult)
    {
        if (HasChangedTooManyRows(rowsInTables, RowFactorToWarn))
        {
            return $"{batchCount} batches changed {MessageText.Count(totalChangedRows, "row")}, and its tables hold {rowsInTables}";
        }

        // The number of batches doubles from one check to the next.
        var batchesSinceLastCheck = batchCount / 2;
        if (hasProgressResult)
        {
            return $"its progress has not risen in {batchesSinceLastCheck} batches";
        }

        // Normally only the last batches are smaller than the largest batch. If the sizes are 1000, 1000, 7, 7, 7, ..., the batch probably
        // selects the same 7 rows each time.
        if (lastBatchSize < largestBatchSize && sameSizeBatchCount >= batchesSinceLastCheck)
        {
            return $"each of the last {sameSizeBatchCount} batches changed {MessageText.Count(lastBatchSize, "row")}";
        }

        return null;
    }

    private bool HasChangedTooManyRows(long rowsInTables, int allowedFactor) =>
        rowsInTables > 0 && totalChangedRows > rowsInTables * allowedFactor;

    /// <summary>
    /// Counts the rows of the tables whose names appear in the batch. For speed, each count stops at <c>totalChangedRows</c>.
    /// </summary>
    /// <returns>The number of rows, or 0 if the number is unknown or is useless for the comparison.</returns>
    private long CountRowsInNamedTables(IConnection connection)
    {
        if (script.Batch.References.MayDelete)
        {
            // For a batch that deletes rows, it is normal to have changed more rows than the table still has.
            return 0;
        }

        using var transaction = connection.Scripts.Begin(new TransactionOptions(script.Batch) { DdlLockTimeout = ddlLockTimeout });
        try
        {
            var namedTables = transaction.ListTables().FindAll(table => table.IsReadable && IsNamedByBatch(table));
            return transaction.CountRows(namedTables, limit: totalChangedRows).Sum();
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            return 0;
        }
    }

    private bool IsNamedByBatch(TableSnapshot table)
    {
        var references = script.Batch.References;
        var tableName = table.Name.Name;
        if (tableName.Length == 0 || !references.MayReferTo(tableName))
        {
            return false;
        }

        // The batch can reach a table outside the search path only by naming the table's schema too.
        return table.IsOnSearchPath || references.MayReferTo(table.Name.Schema!);
    }
}

using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Verifies that a background migration has converted all rows, just before the old data is dropped.
/// <para>
/// A background migration converts rows batch by batch. A later migration, called its stopping point, drops the old column or table.
/// An old release of the application might have written more rows in the old form in between. So, inside the stopping point's
/// transaction, this check locks the other writers out and tries the batch once more. If the batch finds a row, the transaction is
/// rolled back and the background migration runs again. No row can be written between this check and the drop.
/// </para>
/// </summary>
/// <param name="catchUp">Runs the background migration to its end again.</param>
internal sealed class FinalBatchCheck(ILogger log, BackgroundScript script, Action catchUp)
{
    private const string SavepointName = "dbwrap_last_check";

    /// <summary>Whether the batch has failed in an earlier attempt at the stopping point.</summary>
    private bool hasFailedBefore;

    /// <summary>The background migration.</summary>
    public required Migration Migration { get; init; }

    /// <summary>
    /// Whether the batch is too slow for this check. The application's writes would have to wait too long, so the check is skipped.
    /// </summary>
    public bool IsSlow { get; init; }

    /// <param name="tables">The tables that the stopping point removes, or from which it drops a column.</param>
    /// <exception cref="DatabaseException">
    /// Rows were left, and have been converted now. The transaction has been rolled back, and the caller should try it again.
    /// </exception>
    public void Run(IMigrationTransaction transaction, IReadOnlyList<TableSnapshot> tables)
    {
        if (IsSlow)
        {
            // Probably no index supports the batch's search, so it would keep the tables locked for too long.
            WarnOfSkippedCheck("its batch takes longer than --ddl-lock-timeout to find nothing, for want of an index");
            return;
        }

        foreach (var table in tables)
        {
            // Keep other writers out of the table until this transaction ends.
            transaction.Engine.Census.TryLockTable(transaction, table);
        }

        var needsCatchUp = TryBatch(transaction);
        if (!needsCatchUp)
        {
            // Undo the batch's settings, so that they do not affect the statements of the stopping point.
            transaction.Execute(new Query($"ROLLBACK TO SAVEPOINT {SavepointName}"), new Query($"RELEASE SAVEPOINT {SavepointName}"));
            return;
        }

        // Roll back, which releases the locks, and convert the remaining rows. The kind LockConflict makes the caller try again.
        transaction.Dispose();
        catchUp();
        var problem = $"rows that {Migration.Name} has to change were written after it had finished";
        throw new DatabaseException(DatabaseErrorKind.LockConflict, problem)
        {
            Notes = ["They are done now. Stop whatever still writes the old form."],
        };
    }

    /// <summary>Sets a savepoint and runs the batch. Returns whether the background migration has to run again.</summary>
    private bool TryBatch(IMigrationTransaction transaction)
    {
        // The transaction is open already, so the batch's BEGIN and SET TRANSACTION cannot run. Of the batch's opening statements, only
        // settings such as SET search_path are kept.
        var settings = script.BatchTransaction.Opening.Where(statement => script.Batch.Analyze(statement).Kind == StatementKind.Setting);
        var unit = script.BatchTransaction with { Body = [.. settings, .. script.BatchTransaction.Body] };
        transaction.Execute($"SAVEPOINT {SavepointName}");
        try
        {
            var changedRows = transaction.Engine.Batches.Run(transaction, script.Batch, unit);
            return changedRows > 0;
        }
        catch (DatabaseException error) when (!error.IsTransient && error.Kind != DatabaseErrorKind.LockConflict)
        {
            // After the first failure, the background migration runs again. If a bad row is the cause, that run reports the error. A
            // second failure here means that the batch works by itself but not inside this transaction, so the check is skipped.
            if (hasFailedBefore)
            {
                WarnOfSkippedCheck(error.Message);
                return false;
            }

            hasFailedBefore = true;
            return true;
        }
    }

    private void WarnOfSkippedCheck(string reason) =>
        log.Warning("A row that was written since {Migration} finished would not be noticed: {Reason}", Migration.Name, reason);
}

namespace Wrapper.Sqlite.Running;

/// <summary>
/// Says how the batches of a background migration run on SQLite. A batch is SQL that dbwrap repeats beside the running application,
/// each time in a new transaction, until the batch changes no row. SQLite allows only one writer at a time, so the application cannot
/// write while a batch runs.
/// </summary>
internal sealed class SqliteBatchRules : BatchRules
{
    /// <summary>
    /// How long the batches pause now and then so that the application can write. A SQLite connection that waits for the write lock
    /// tries again every 100 ms, so the pause is slightly longer than that.
    /// </summary>
    public override TimeSpan PauseForOtherWriters => TimeSpan.FromMilliseconds(110);

    /// <summary>
    /// Chooses the options for a batch's transaction. dbwrap normally switches foreign keys off and checks all keys before the commit.
    /// That check reads the whole database, which is too slow for every batch. So SQLite enforces the keys instead, provided that the
    /// batch deletes nothing and therefore cannot start an <c>ON DELETE CASCADE</c>.
    /// </summary>
    public override TransactionOptions GetTransactionOptions(SqlScript batch, CommitUnit unit, TimeSpan ddlLockTimeout)
    {
        // The unit holds the batch's statements. It has opening statements only if the batch contains its own BEGIN.
        var beginsOwnTransaction = unit.Opening.Count > 0;
        var canEnforceKeys = !beginsOwnTransaction && unit.Body.All(statement => KeepsAllRows(batch.Analyze(statement)));
        if (!canEnforceKeys)
        {
            return base.GetTransactionOptions(batch, unit, ddlLockTimeout);
        }

        // This script never runs. dbwrap only reads the script in the options to decide whether to switch foreign keys on. KeepsSession
        // marks the transaction as not being the end of a file, so dbwrap skips its own check of the keys.
        var enforceKeysScript = batch.Syntax.Split(SourceText.From(path: "", "PRAGMA foreign_keys = ON"));
        return new TransactionOptions(enforceKeysScript) { KeepsSession = true };
    }

    /// <summary>
    /// Returns the time limit of the final check, which is one more batch that runs just before a later migration drops the old data. Zero
    /// means no limit. A limit would not help, because that migration's transaction blocks the application's writes in any case.
    /// </summary>
    public override TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout) => TimeSpan.Zero;

    /// <summary>Tells whether a statement only reads, inserts or updates. <c>INSERT OR REPLACE</c> counts as a delete.</summary>
    private static bool KeepsAllRows(StatementAnalysis analysis)
    {
        if (analysis.Kind is not (StatementKind.Query or StatementKind.RowChange))
        {
            return false;
        }

        var writes = analysis.Operations.OfType<WriteRows>();
        return !writes.Any(write => write.Change == RowChange.Delete || write.ReplacesConflictingRows);
    }
}

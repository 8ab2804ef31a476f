namespace Wrapper.Sqlite.Running;

/// <summary>
/// Says how the batches of a background migration run on SQLite. A batch is SQL that dbwrap repeats beside the running application,
/// each time in a new transaction, until the batch changes no row. SQLite allows only one writer at a time, so the application cannot
/// write while a batch runs.
/// </summary>
internal sealed class SqliteBatchRules : BatchRules
{
    /// <summary>
    /// The length of an occasional pause between batches, during which the application can write. A SQLite connection that waits for the
    /// write lock tries again every 100 ms, so the pause is slightly longer than that.
    /// </summary>
    public override TimeSpan PauseForOtherWriters => TimeSpan.FromMilliseconds(110);

    /// <summary>
    /// Chooses the options for a batch's transaction. dbwrap normally switches foreign keys off and checks all keys before the commit. That
    /// check reads the whole database, which is too slow for every batch. So SQLite enforces the keys instead. This is done only for a
    /// batch that deletes nothing, because a delete could start an <c>ON DELETE CASCADE</c>.
    /// </summary>
    public override TransactionOptions GetTransactionOptions(SqlScript batch, CommitUnit unit, TimeSpan ddlLockTimeout)
    {
        // The unit contains the batch's statements. It has opening statements only if the batch contains its own BEGIN.
        var beginsOwnTransaction = unit.Opening.Count > 0;
        var canEnforceKeys = !beginsOwnTransaction && unit.Body.All(statement => KeepsAllRows(batch.Analyze(statement)));
        if (!canEnforceKeys)
        {
            return base.GetTransactionOptions(batch, unit, ddlLockTimeout);
        }

        // This script never runs. The script runner only inspects it, finds the pragma, and switches foreign keys on. dbwrap checks the
        // keys at the end of a file. KeepsSession means that the file does not end here, so that check is skipped.
        var enforceKeysScript = batch.Syntax.Split(SourceText.From(path: "", "PRAGMA foreign_keys = ON"));
        return new TransactionOptions(enforceKeysScript) { KeepsSession = true };
    }

    /// <summary>
    /// Returns the time limit of the "final check". That check is one last batch, which runs just before a later migration drops the old
    /// data. Zero means no limit. A limit would not help, because that migration's transaction blocks the application's writes in any case.
    /// </summary>
    public override TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout) => TimeSpan.Zero;

    /// <summary>Whether a statement only reads, inserts or updates. <c>INSERT OR REPLACE</c> counts as a delete.</summary>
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

namespace Wrapper.Postgres.Background;

/// <summary>
/// The rules for the batches of a background migration on PostgreSQL. A batch is SQL that changes a small part of a table. dbwrap repeats
/// the batch while the application is running, each time in a new transaction, until the batch changes no row.
/// </summary>
/// <remarks>
/// On PostgreSQL, "no row changed" can be wrong in three ways, and a class deals with each. The server might not report the changes
/// (<see cref="ChangedRowCounter"/>). The batch might have skipped locked rows (<see cref="SkippedRowRetry"/>). Row security might have
/// hidden rows from the batch (<see cref="HiddenRowDetector"/>).
/// </remarks>
internal sealed class PostgresBatchRules : BatchRules
{
    /// <summary>Runs one batch, and returns the number of rows that the batch changed.</summary>
    /// <param name="unit">The statements of the batch that run together in the transaction.</param>
    public override long Run(IMigrationTransaction transaction, SqlScript batch, CommitUnit unit) =>
        ChangedRowCounter.RunAndCount(transaction, batch, unit.Body);

    /// <summary>Returns the SQL for a second try after a batch has changed no row. The second try does not skip locked rows.</summary>
    public override SqlScript PrepareSecondTry(ISqlSession transaction, SqlScript batch, TimeSpan waitLimit, Action<TimeSpan> sleep) =>
        SkippedRowRetry.Prepare(transaction, batch, waitLimit, sleep);

    /// <summary>Names the tables in which row security might have hidden rows from the batch.</summary>
    public override IReadOnlyList<string> FindTablesWithHiddenRows(ISqlSession transaction, SqlScript batch) =>
        HiddenRowDetector.FindTables(transaction, batch);

    /// <summary>
    /// Returns the time limit of the final check. That check runs the batch once more, just before a later migration drops the old data.
    /// The application cannot use the tables during the check, so the check must be short. Its limit is the lock timeout of schema changes.
    /// </summary>
    public override TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout) => ddlLockTimeout;
}

using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// The engine-specific rules for running a background migration. Such a migration has one piece of SQL, called the batch. dbwrap repeats
/// the batch while the application runs, each time in a new transaction, until the batch changes no row. These rules make sure that "no row
/// changed" really means "finished".
/// </summary>
public abstract class BatchRules
{
    /// <summary>
    /// How long the batches must pause now and then so that the application can write. By default there is no pause, which is right
    /// for an engine that allows several writers at a time.
    /// </summary>
    [OptionalCapability]
    public virtual TimeSpan PauseForOtherWriters => TimeSpan.Zero;

    /// <summary>Returns the options for the transaction of one batch.</summary>
    public virtual TransactionOptions GetTransactionOptions(SqlScript batch, CommitUnit unit, TimeSpan ddlLockTimeout) =>
        // Opening contains the batch's BEGIN and SET TRANSACTION statements, if it has any.
        new(batch) { Opening = unit.Opening, DdlLockTimeout = ddlLockTimeout };

    /// <summary>Runs one batch. <paramref name="unit"/> lists the statements of the batch's transaction.</summary>
    /// <returns>The number of rows that the batch changed.</returns>
    public virtual long Run(IMigrationTransaction transaction, SqlScript batch, CommitUnit unit) => transaction.Run(batch, unit.Body);

    /// <summary>
    /// Prepares a second try after a batch has changed no row. With several writers, one empty batch proves nothing: other
    /// transactions might have locked the remaining rows, or might have just changed all rows that the batch picked. By default there is
    /// no second try.
    /// </summary>
    /// <param name="waitLimit">
    /// How long this method is allowed to wait for the other transactions. Zero means no limit.
    /// </param>
    /// <param name="sleep">Pauses during that wait.</param>
    /// <returns>
    /// The script for the second try, which runs in a new transaction. Its statements have the same offsets as those of the batch. Null
    /// means that no second try is needed.
    /// </returns>
    [OptionalCapability]
    public virtual SqlScript? PrepareSecondTry(ISqlSession transaction, SqlScript batch, TimeSpan waitLimit, Action<TimeSpan> sleep) =>
        null;

    /// <summary>Names the tables in which a security policy might have hidden rows from the batch. By default there are none.</summary>
    [OptionalCapability]
    public virtual IReadOnlyList<string> FindTablesWithHiddenRows(ISqlSession transaction, SqlScript batch) => [];

    /// <summary>
    /// Says how long the final check is allowed to keep the application's writes waiting. The final check is one more batch that runs just
    /// before a later migration drops the old data.
    /// </summary>
    /// <returns>The time limit. Zero means no limit.</returns>
    public abstract TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout);
}

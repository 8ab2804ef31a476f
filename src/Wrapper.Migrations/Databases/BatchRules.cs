using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>What the transaction of a background migration's batch needs beyond that of an ordinary migration.</summary>
public abstract class BatchRules
{
    /// <summary>Where there is only one writer: how long batches must rest now and then, for the others to get their turn.</summary>
    public virtual TimeSpan RoomForWriters => TimeSpan.Zero;

    public virtual TransactionOptions Options(SqlScript batch, CommitUnit unit, TimeSpan ddlLockTimeout) =>
        new(batch) { Opening = unit.Opening, DdlLockTimeout = ddlLockTimeout };

    /// <returns>The number of rows that the batch changed.</returns>
    public virtual long Run(IMigrationTransaction transaction, SqlScript batch, CommitUnit unit) => transaction.Run(batch, unit.Body);

    /// <summary>
    /// Asked after a batch that changed no row. Beside other writers that proves nothing: they may hold the rows that are left, or
    /// have just changed all that it picked.
    /// </summary>
    /// <param name="sleep">For waiting on those writers, up to <paramref name="patience"/>.</param>
    /// <returns>What to run in a new transaction, with its statements where the batch has them. Null if there is no doubt.</returns>
    public virtual SqlScript? PrepareSecondLook(ISqlSession transaction, SqlScript batch, TimeSpan patience, Action<TimeSpan> sleep) =>
        null;

    /// <summary>The tables that the batch has just read, and of which it may not have been shown every row.</summary>
    public virtual IReadOnlyList<string> FindScreened(ISqlSession transaction, SqlScript batch) => [];

    /// <summary>Reads past a WITH clause.</summary>
    protected static TokenReader AtVerb(SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.TryRead("WITH"))
        {
            while (!words.AtEnd && !words.IsAny("SELECT", "INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE"))
            {
                words.Skip();
            }
        }

        return words;
    }
}

using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>What the transaction of a background migration's batch needs beyond that of an ordinary migration.</summary>
public abstract class BatchRules
{
    /// <summary>Where there is only one writer: how long batches must rest now and then, for the others to get their turn.</summary>
    public virtual TimeSpan RoomForWriters => TimeSpan.Zero;

    public virtual TransactionOptions Options(SqlScript batch, Unit unit, TimeSpan ddlLockTimeout) =>
        new(batch) { Opening = unit.Opening, DdlLockTimeout = ddlLockTimeout };

    /// <returns>The number of rows that the batch changed.</returns>
    public virtual long Run(IMigrationTransaction transaction, SqlScript batch, Unit unit) => transaction.Run(batch, unit.Body);

    /// <summary>Reads past a WITH clause.</summary>
    protected static TokenReader AtVerb(SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.Take("WITH"))
        {
            while (!words.AtEnd && !words.IsAny("SELECT", "INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE"))
            {
                words.Skip();
            }
        }

        return words;
    }
}

using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Tries a finished background migration's batch inside the transaction of its stopping point, with the other writers shut out of
/// the tables that lose something there. No row in the old form can come between that and the drop.
/// </summary>
/// <param name="catchUp">Runs the migration to its end again.</param>
internal sealed class FinalBatchCheck(ILogger log, BackgroundScript script, Action catchUp)
{
    private const string Savepoint = "SAVEPOINT dbwrap_last_check";

    private bool hasFailed;

    public required Migration Migration { get; init; }

    /// <summary>The batch takes too long to keep the application waiting for it.</summary>
    public bool IsSlow { get; init; }

    public static bool IsCalledFor(TableEvent found) => found.Removes || found.Deed == Deed.DropColumn;

    /// <exception cref="DatabaseException">Rows were left. They are done now, and the transaction is rolled back.</exception>
    public void Make(IMigrationTransaction transaction, List<TableSnapshot> tables)
    {
        if (IsSlow)
        {
            Skip("its batch takes longer than --ddl-lock-timeout to find nothing, for want of an index");
            return;
        }

        tables.ForEach(table => transaction.Engine.Census.Seize(transaction, table));
        if (FindsRows(transaction))
        {
            transaction.Dispose();
            catchUp();
            throw new DatabaseException(DatabaseErrorKind.LockConflict, $"rows that {Migration.Name} has to change were written after it had finished")
            {
                Notes = ["They are done now. Stop whatever still writes the old form."],
            };
        }
    }

    /// <summary>The batch is taken back, so that nothing that it sets reaches the stopping point.</summary>
    private bool FindsRows(IMigrationTransaction transaction)
    {
        var settings = script.Unit.Opening.Where(statement => script.Batch.KindOf(statement) == StatementKind.Setting);
        var unit = script.Unit with { Body = [.. settings, .. script.Unit.Body] };
        transaction.Execute(Savepoint);
        try
        {
            if (transaction.Engine.Batches.Run(transaction, script.Batch, unit) > 0)
            {
                return true;
            }
        }
        catch (DatabaseException error) when (!error.IsTransient && error.Kind != DatabaseErrorKind.LockConflict)
        {
            // If a row is to blame, catching up will fail in the same way. Otherwise it is something about this transaction.
            if (!hasFailed)
            {
                return hasFailed = true;
            }

            Skip(error.Message);
        }

        transaction.Execute(new Query($"ROLLBACK TO {Savepoint}"), new Query($"RELEASE {Savepoint}"));
        return false;
    }

    private void Skip(string reason) =>
        log.Warning("A row that was written since {Migration} finished would not be noticed: {Reason}", Migration.Name, reason);
}

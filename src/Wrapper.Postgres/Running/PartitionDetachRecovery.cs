using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>
/// Cleans up after an <c>ALTER TABLE … DETACH PARTITION … CONCURRENTLY</c> that failed or was interrupted. That statement cannot run in a
/// transaction, and commits once in the middle of its work. If it is stopped after that commit, the partition is half detached: queries on
/// the parent no longer see its rows. Repeating the statement then fails, so the detach must be finished with <c>FINALIZE</c>.
/// </summary>
internal sealed class PartitionDetachRecovery(ISqlSession session, QualifiedName parent, QualifiedName partition)
{
    // dbwrap stores these two words in the database, where a later run reads them. So they must not change.
    private const string AttachedState = "attached";
    private const string DetachPendingState = "pending";

    /// <summary>
    /// Selects the state of the partition $2 in the table $1. The query returns no row if $2 is not a partition of $1. The column
    /// <c>inhdetachpending</c> is read through JSON, because servers before version 14 lack the column.
    /// </summary>
    private const string SelectState = $"""
        SELECT CASE WHEN (pg_catalog.to_jsonb(i) ->> 'inhdetachpending')::boolean THEN '{DetachPendingState}' ELSE '{AttachedState}' END
        FROM pg_catalog.pg_inherits i WHERE inhparent = pg_catalog.to_regclass($1) AND inhrelid = pg_catalog.to_regclass($2)
        """;

    /// <summary>Returns the recovery for a statement that detaches a partition, or null for any other statement.</summary>
    public static PartitionDetachRecovery? TryCreate(ISqlSession session, StatementAnalysis analysis)
    {
        var alterTable = analysis.Operations.OfType<AlterTable>().FirstOrDefault();
        if (alterTable is null)
        {
            return null;
        }

        var detach = alterTable.Actions.OfType<DetachPartition>().FirstOrDefault();
        return detach is null ? null : new PartitionDetachRecovery(session, alterTable.Name, detach.Partition);
    }

    /// <summary>Returns whether the partition is attached or half detached. The result is null if it is not a partition at all.</summary>
    public string? ReadState()
    {
        var rows = session.Read(SelectState, PostgresDialect.Quote(parent), PostgresDialect.Quote(partition));
        return rows.Count == 1 ? rows[0].Text(0) : null;
    }

    /// <summary>Finishes a detach that is half done, and tells whether the statement has to run again.</summary>
    /// <param name="stateBefore">The result of <see cref="ReadState"/> from before the statement ran.</param>
    public StatementRecovery Recover(string? stateBefore)
    {
        var state = ReadState();
        if (state == AttachedState)
        {
            return StatementRecovery.RunAgain;
        }

        if (state == DetachPendingState)
        {
            session.Execute($"ALTER TABLE {PostgresDialect.Quote(parent)} DETACH PARTITION {PostgresDialect.Quote(partition)} FINALIZE");
            return StatementRecovery.Completed;
        }

        // The table is not a partition now. If it was a partition before, the statement has finished. Otherwise the result is unknown, and
        // an operator has to decide.
        var wasPartition = !string.IsNullOrEmpty(stateBefore);
        return wasPartition ? StatementRecovery.Completed : StatementRecovery.InDoubt;
    }
}

using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>
/// <c>DETACH PARTITION … CONCURRENTLY</c> commits half-way. If it is stopped after that, the partition's rows are gone from the
/// parent, and the only way on is to finish it.
/// </summary>
internal sealed class PartitionRecovery(ISqlSession session, QualifiedName parent, QualifiedName partition)
{
    private const string Attached = "attached";
    private const string Pending = "pending";

    /// <summary>Returns null unless the statement detaches a partition.</summary>
    public static PartitionRecovery? Of(ISqlSession session, StatementAnalysis analysis)
    {
        var alter = analysis.Operations.OfType<AlterTable>().FirstOrDefault();
        var detach = alter?.Actions.OfType<DetachPartition>().FirstOrDefault();
        return detach is null ? null : new PartitionRecovery(session, alter!.Name, detach.Partition);
    }

    // Servers before 14 lack the column.
    public string? State() =>
        session.Read(
            $"""
            SELECT CASE WHEN (pg_catalog.to_jsonb(i) ->> 'inhdetachpending')::boolean THEN '{Pending}' ELSE '{Attached}' END
            FROM pg_catalog.pg_inherits i WHERE inhparent = pg_catalog.to_regclass($1) AND inhrelid = pg_catalog.to_regclass($2)
            """,
            PostgresDialect.Quote(parent),
            PostgresDialect.Quote(partition)
        )
            is [var row]
            ? row[0]
            : null;

    /// <param name="before">The <see cref="State"/> before the statement ran.</param>
    public StatementRecovery Recover(string? before)
    {
        switch (State())
        {
            case Attached:
                return StatementRecovery.RunAgain;
            case Pending:
                session.Execute(
                    $"ALTER TABLE {PostgresDialect.Quote(parent)} DETACH PARTITION {PostgresDialect.Quote(partition)} FINALIZE"
                );
                return StatementRecovery.Completed;
            default:
                return string.IsNullOrEmpty(before) ? StatementRecovery.InDoubt : StatementRecovery.Completed;
        }
    }
}

namespace Wrapper.Postgres;

/// <summary>
/// <c>DETACH PARTITION … CONCURRENTLY</c> commits half-way. If it is stopped after that, the partition's rows are gone from the
/// parent, and the only way on is to finish it.
/// </summary>
internal sealed class PartitionRecovery(ISqlSession session, QualifiedName parent, QualifiedName partition)
{
    private const string Attached = "attached";
    private const string Pending = "pending";

    public static PartitionRecovery? Of(ISqlSession session, TokenReader words)
    {
        if (!words.Take("ALTER", "TABLE"))
        {
            return null;
        }

        words.Take("IF", "EXISTS");
        words.Take("ONLY");
        return words.TakeName() is { } parent && words.Find("DETACH", "PARTITION") && words.TakeName() is { } partition
            ? new(session, parent, partition)
            : null;
    }

    // Servers before 14 lack the column.
    public string? State() =>
        session.Read(
            $"""
            SELECT CASE WHEN (pg_catalog.to_jsonb(i) ->> 'inhdetachpending')::boolean THEN '{Pending}' ELSE '{Attached}' END
            FROM pg_catalog.pg_inherits i WHERE inhparent = pg_catalog.to_regclass($1) AND inhrelid = pg_catalog.to_regclass($2)
            """,
            parent.Sql,
            partition.Sql
        )
            is [var row]
            ? row[0]
            : null;

    /// <param name="before">The <see cref="State"/> before the statement ran.</param>
    public Recovery Recover(string? before)
    {
        switch (State())
        {
            case Attached:
                return Recovery.RunAgain;
            case Pending:
                session.Execute($"ALTER TABLE {parent.Sql} DETACH PARTITION {partition.Sql} FINALIZE");
                return Recovery.Completed;
            default:
                return string.IsNullOrEmpty(before) ? Recovery.InDoubt : Recovery.Completed;
        }
    }
}

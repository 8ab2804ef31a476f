using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>Tells from the catalogs what became of a statement that ran outside a transaction, and clears away what it left.</summary>
internal sealed class IndexRecovery(ISqlSession session, SqlScript script, Statement statement)
{
    private PartitionRecovery? Partition => PartitionRecovery.Of(session, script.Analyze(statement));

    /// <summary>The indexes that the statement's table has, the one that it drops, or the state of the partition.</summary>
    public string? GatherEvidence() =>
        Built() is { } built ? string.Join(',', Indexes(built.Name).Select(row => row[0]))
        : Dropped() is { } dropped ? session.Read("SELECT pg_catalog.to_regclass($1)::oid", PostgresDialect.Quote(dropped))[0][0]
        : Partition?.State();

    /// <summary>An invalid index of the same name would make <c>IF NOT EXISTS</c> pass it off as done.</summary>
    public void ClearTheWay()
    {
        if (Built() is { IndexName: { } name } built)
        {
            Drop(Indexes(built.Name).Where(row => row[1] == name && !row.Flag(2)));
        }
    }

    public StatementRecovery Recover(string? evidence)
    {
        if (Built() is { } built)
        {
            var before = (evidence ?? "").Split(',');
            var added = Indexes(built.Name)
                .Where(row => !before.Contains(row[0]) && (built.IndexName is null ? IsLikeUnnamed(row, built) : row[1] == built.IndexName))
                .ToList();
            Drop(added.Where(row => !row.Flag(2)));
            return added.Exists(row => row.Flag(2)) ? StatementRecovery.Completed : StatementRecovery.RunAgain;
        }

        if (Partition is { } partition)
        {
            return partition.Recover(evidence);
        }

        if (Dropped() is not null)
        {
            return string.IsNullOrEmpty(evidence) || GatherEvidence() == evidence ? StatementRecovery.RunAgain : StatementRecovery.Completed;
        }

        var words = script.Read(statement);
        if (words.Is("REINDEX"))
        {
            Drop(
                session.Read(
                    """
                    SELECT i.indexrelid, c.relname, i.indisvalid, i.indexrelid::regclass FROM pg_catalog.pg_index i
                    JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
                    WHERE NOT i.indisvalid AND c.relname ~ '_cc(new|old)[0-9]*$' AND pg_catalog.pg_has_role(c.relowner, 'USAGE')
                      AND c.relnamespace <> 'pg_toast'::regnamespace
                      AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_progress_create_index p WHERE p.relid = i.indrelid)
                    """
                )
            );
        }

        return words.IsAny("REINDEX", "VACUUM", "CLUSTER", "DISCARD") || words.TryRead("ALTER", "SYSTEM")
            ? StatementRecovery.RunAgain
            : StatementRecovery.InDoubt;
    }

    /// <summary>Somebody else may have added an index to the table since.</summary>
    private bool IsLikeUnnamed(Row index, CreateIndex built) =>
        index.Text(1).Contains("_idx", StringComparison.Ordinal)
        && index.Flag(4) == built.IsUnique
        && index.Text(5).Split('\n', StringSplitOptions.RemoveEmptyEntries).All(script.FindReferences(statement).RefersTo);

    /// <summary>The index that the statement builds concurrently, or null.</summary>
    private CreateIndex? Built() => script.Analyze(statement).Operations.OfType<CreateIndex>().FirstOrDefault(index => index.IsConcurrent);

    /// <summary>The name of the index that the statement drops concurrently, or null.</summary>
    private QualifiedName? Dropped() =>
        script.Analyze(statement).Operations.OfType<DropObject>().FirstOrDefault(drop => drop.IsConcurrent)?.Name;

    private IReadOnlyList<Row> Indexes(QualifiedName table) =>
        session.Read(
            """
            SELECT i.indexrelid, c.relname, i.indisvalid, i.indexrelid::regclass, i.indisunique,
              (SELECT string_agg(attname, chr(10)) FROM pg_catalog.pg_attribute WHERE attrelid = i.indrelid AND attnum = ANY (i.indkey))
            FROM pg_catalog.pg_index i
            JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid WHERE i.indrelid = pg_catalog.to_regclass($1) AND c.relkind = 'i'
            """,
            PostgresDialect.Quote(table)
        );

    private void Drop(IEnumerable<Row> indexes)
    {
        foreach (var index in indexes)
        {
            session.Execute($"DROP INDEX CONCURRENTLY IF EXISTS {index[3]}");
        }
    }
}

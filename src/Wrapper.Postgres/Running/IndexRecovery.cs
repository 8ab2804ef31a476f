using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>Tells from the catalogs what became of a statement that ran outside a transaction, and clears away what it left.</summary>
internal sealed class IndexRecovery(ISqlSession session, SqlScript script, Statement statement)
{
    private PartitionRecovery? Partition => PartitionRecovery.Of(session, script.Read(statement));

    /// <summary>The indexes that the statement's table has, the one that it drops, or the state of the partition.</summary>
    public string? GatherEvidence() =>
        Built() is { } built ? string.Join(',', Indexes(built.Table).Select(row => row[0]))
        : Dropped() is { } dropped ? session.Read("SELECT pg_catalog.to_regclass($1)::oid", PostgresDialect.Quote(dropped))[0][0]
        : Partition?.State();

    /// <summary>An invalid index of the same name would make <c>IF NOT EXISTS</c> pass it off as done.</summary>
    public void ClearTheWay()
    {
        if (Built() is { Name: { } name } built)
        {
            Drop(Indexes(built.Table).Where(row => row[1] == name && !row.Flag(2)));
        }
    }

    public StatementRecovery Recover(string? evidence)
    {
        if (Built() is { } built)
        {
            var before = (evidence ?? "").Split(',');
            var added = Indexes(built.Table)
                .Where(row => !before.Contains(row[0]) && (built.Name is null ? IsLikeUnnamed(row) : row[1] == built.Name))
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
    private bool IsLikeUnnamed(Row index) =>
        index.Text(1).Contains("_idx", StringComparison.Ordinal)
        && index.Flag(4) == script.Read(statement).TryRead("CREATE", "UNIQUE")
        && index.Text(5).Split('\n').All(column => script.MayName(statement, column));

    private (string? Name, QualifiedName Table)? Built()
    {
        var words = script.Read(statement);
        if (!words.TryRead("CREATE", "INDEX", "CONCURRENTLY") && !words.TryRead("CREATE", "UNIQUE", "INDEX", "CONCURRENTLY"))
        {
            return null;
        }

        words.TryRead("IF", "NOT", "EXISTS");
        var name = words.Is("ON") ? null : words.ReadIdentifier();
        words.TryRead("ON");
        words.TryRead("ONLY");
        return words.ReadName() is { } table ? (name, table) : null;
    }

    private QualifiedName? Dropped() =>
        script.Read(statement) is var words
        && (words.TryRead("DROP", "INDEX", "CONCURRENTLY", "IF", "EXISTS") || words.TryRead("DROP", "INDEX", "CONCURRENTLY"))
            ? words.ReadName()
            : null;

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

using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Running;

/// <summary>
/// Recovers from a statement that failed or was interrupted outside a transaction. Such a statement is not rolled back, so it might be
/// done, not done, or half done. This class determines which, and cleans up.
/// </summary>
/// <remarks>
/// Before the statement runs, <see cref="GatherEvidence"/> returns a text about the objects that the statement will change. That text is
/// the "evidence", for example the oid of the index to drop. dbwrap stores the text in its journal, the <c>dbwrap_log</c> table.
/// <see cref="Recover"/> later compares the text with the catalogs, perhaps in another process.
/// </remarks>
internal sealed class InterruptedStatementRecovery(ISqlSession session, SqlScript script, Statement statement)
{
    /// <summary>
    /// Selects the invalid indexes that <c>REINDEX CONCURRENTLY</c> leaves behind, which have names such as <c>users_pkey_ccnew</c>. An
    /// index is left out if this login does not own it, if it belongs to a TOAST table, or if a build is still running on its table. The
    /// fourth column is the index's name as SQL.
    /// </summary>
    private const string SelectReindexLeftovers = """
        SELECT i.indexrelid, c.relname, i.indisvalid, i.indexrelid::regclass FROM pg_catalog.pg_index i
        JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
        WHERE NOT i.indisvalid AND c.relname ~ '_cc(new|old)[0-9]*$' AND pg_catalog.pg_has_role(c.relowner, 'USAGE')
          AND c.relnamespace <> 'pg_toast'::regnamespace
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_progress_create_index p WHERE p.relid = i.indrelid)
        """;

    /// <summary>Describes the database before the statement runs. The result is null if there is nothing to describe.</summary>
    public string? GatherEvidence()
    {
        var indexBuild = IndexBuildRecovery.TryCreate(session, script, statement);
        if (indexBuild is not null)
        {
            return indexBuild.ListIndexIds();
        }

        var droppedIndex = FindConcurrentlyDroppedIndex();
        if (droppedIndex is not null)
        {
            return FindIndexId(droppedIndex);
        }

        var partitionDetach = PartitionDetachRecovery.TryCreate(session, script.Analyze(statement));
        return partitionDetach?.ReadState();
    }

    /// <summary>Cleans up after the statement, and tells whether the statement has to run again.</summary>
    /// <param name="evidence">The result of <see cref="GatherEvidence"/> from before the statement ran.</param>
    public StatementRecovery Recover(string? evidence)
    {
        var indexBuild = IndexBuildRecovery.TryCreate(session, script, statement);
        if (indexBuild is not null)
        {
            return indexBuild.Recover(indexIdsBefore: evidence);
        }

        var partitionDetach = PartitionDetachRecovery.TryCreate(session, script.Analyze(statement));
        if (partitionDetach is not null)
        {
            return partitionDetach.Recover(stateBefore: evidence);
        }

        var droppedIndex = FindConcurrentlyDroppedIndex();
        if (droppedIndex is not null)
        {
            return RecoverIndexDrop(droppedIndex, indexIdBefore: evidence);
        }

        if (script.Read(statement).Is("REINDEX"))
        {
            DropReindexLeftovers();
        }

        // InDoubt means that dbwrap cannot know what the statement has done, so an operator has to decide.
        return IsSafeToRepeat() ? StatementRecovery.RunAgain : StatementRecovery.InDoubt;
    }

    /// <summary>Returns the name of the index in a <c>DROP INDEX CONCURRENTLY</c>, or null for any other statement.</summary>
    private QualifiedName? FindConcurrentlyDroppedIndex()
    {
        var drops = script.Analyze(statement).Operations.OfType<DropObject>();
        return drops.FirstOrDefault(drop => drop.IsConcurrent)?.Name;
    }

    /// <summary>Returns the oid of an index, or null if the index does not exist.</summary>
    private string? FindIndexId(QualifiedName index)
    {
        var row = session.Read("SELECT pg_catalog.to_regclass($1)::oid", PostgresDialect.Quote(index))[0];
        return row[0];
    }

    private StatementRecovery RecoverIndexDrop(QualifiedName index, string? indexIdBefore)
    {
        // The index did not exist before the statement, so the statement has changed nothing.
        if (string.IsNullOrEmpty(indexIdBefore))
        {
            return StatementRecovery.RunAgain;
        }

        var isStillThere = FindIndexId(index) == indexIdBefore;
        return isStillThere ? StatementRecovery.RunAgain : StatementRecovery.Completed;
    }

    private void DropReindexLeftovers()
    {
        foreach (var row in session.Read(SelectReindexLeftovers))
        {
            var quotedIndexName = row.Text(3);
            session.Execute($"DROP INDEX CONCURRENTLY IF EXISTS {quotedIndexName}");
        }
    }

    /// <summary>Returns whether running the statement twice has the same effect as running it once.</summary>
    private bool IsSafeToRepeat()
    {
        var reader = script.Read(statement);
        return reader.IsAny("REINDEX", "VACUUM", "CLUSTER", "DISCARD") || reader.TryRead("ALTER", "SYSTEM");
    }
}

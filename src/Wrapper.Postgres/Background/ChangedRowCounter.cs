using Wrapper.Postgres.Catalog;

namespace Wrapper.Postgres.Background;

/// <summary>
/// Runs one batch of a background migration, and counts the rows that the batch changes. A batch is SQL that changes a small part of a
/// table, such as 1000 rows. dbwrap repeats a batch until the count is zero, so a count that is wrongly zero would leave the migration
/// unfinished.
/// </summary>
/// <remarks>
/// The server reports a row count for each statement, but that count can be too low. It omits changes by a function, a DO block or a WITH
/// clause. It also omits rows that a trigger or a rule redirects to another table. So if the server reports zero, this class compares the
/// server's per-table statistics from before and after the batch.
/// </remarks>
internal static class ChangedRowCounter
{
    /// <summary>
    /// Selects the permanent tables and materialized views in which this session has changed rows. The columns are those of
    /// <see cref="TableChanges"/>. Oids below 16384 belong to PostgreSQL itself, but the tables 2613 and 2995 contain users' large objects.
    /// </summary>
    private const string SelectChangedTables = """
        SELECT c.oid, coalesce((SELECT relname FROM pg_catalog.pg_class p JOIN pg_catalog.pg_inherits ON p.oid = inhparent
                                WHERE inhrelid = c.oid LIMIT 1), c.relname), c.relname, c.changed
        FROM (SELECT oid, relname, pg_catalog.pg_stat_get_xact_tuples_inserted(oid) + pg_catalog.pg_stat_get_xact_tuples_updated(oid)
                                   + pg_catalog.pg_stat_get_xact_tuples_deleted(oid) AS changed
              FROM pg_catalog.pg_class WHERE relkind IN ('r', 'm') AND relpersistence <> 't' AND (oid >= 16384 OR oid IN (2613, 2995))) c
        WHERE c.changed > 0
        """;

    private const string SelectHasStatistics = "SELECT pg_catalog.current_setting('track_counts')::boolean";

    /// <summary>
    /// Gives a row for each enabled <c>FOR EACH STATEMENT</c> trigger on a table that this transaction writes to. In <c>tgtype</c>, the bit
    /// 1 means "for each row", and the bits of 28 mean INSERT, DELETE and UPDATE.
    /// </summary>
    private const string SelectStatementTriggers = $"""
        SELECT 1 FROM pg_catalog.pg_trigger
        WHERE tgtype & 1 = 0 AND tgtype & 28 <> 0 AND tgenabled <> 'D'
          AND tgrelid IN (SELECT relation FROM {PostgresTableCensus.TableLocksOfSession} AND mode = 'RowExclusiveLock')
        """;

    public static long RunAndCount(IMigrationTransaction transaction, SqlScript batch, IReadOnlyList<Statement> statements)
    {
        var resultsBefore = transaction.ReadAll(new Query(SelectChangedTables), new Query(SelectHasStatistics));
        var statisticsBefore = resultsBefore[0];
        var reportedRows = transaction.Run(batch, statements);
        if (reportedRows > 0)
        {
            return reportedRows;
        }

        // resultsBefore[1] is the result of SelectHasStatistics, which has exactly one row.
        var hasStatisticsRow = resultsBefore[1][0];
        var hasStatistics = hasStatisticsRow.Flag(0);
        var hasOnlyPlainStatements = statements.All(statement => IsPlainStatement(batch, statement));
        var isReportReliable = hasOnlyPlainStatements && !statements.Any(statement => WritesInWithClause(batch, statement));
        if (!hasStatistics && !isReportReliable)
        {
            // The server keeps no statistics, and its count might be incomplete. So nothing shows whether the migration is finished.
            throw new WrapperException(
                ExitCode.Failed,
                $"{batch.Source.Path}: with track_counts off, there is no telling whether this batch has changed a row.",
                "Write it as plain INSERT, UPDATE, DELETE or MERGE statements, or turn track_counts on."
            );
        }

        var statisticsAfter = transaction.Read(SelectChangedTables);
        var changes = Subtract(statisticsAfter, statisticsBefore);

        // A FOR EACH STATEMENT trigger, such as one that writes an audit log, changes rows even when the batch has nothing left to do. The
        // batch would never end. So with such a trigger, only the tables that the batch names are counted.
        if (changes.Count > 0 && hasOnlyPlainStatements && HasStatementTriggers(transaction))
        {
            changes = changes.FindAll(table => IsNamedIn(batch, table));
        }

        return changes.Sum(table => table.ChangedRows);
    }

    /// <summary>Tells whether a statement is an INSERT, UPDATE, DELETE, MERGE, SET or LOCK, and not, for example, a DO or a CALL.</summary>
    private static bool IsPlainStatement(SqlScript batch, Statement statement) =>
        batch.Analyze(statement).Kind == StatementKind.RowChange || batch.Read(statement).IsAny("SET", "LOCK");

    /// <summary>Recognises a statement such as <c>WITH moved AS (DELETE FROM a RETURNING *) INSERT INTO b …</c>.</summary>
    private static bool WritesInWithClause(SqlScript batch, Statement statement)
    {
        var writes = batch.Analyze(statement).Operations.OfType<WriteRows>();
        return writes.Any(write => write.IsInWithClause);
    }

    /// <summary>Returns the changes between two results of <see cref="SelectChangedTables"/>. Unchanged tables are left out.</summary>
    private static List<TableChanges> Subtract(IReadOnlyList<Row> rowsAfter, IReadOnlyList<Row> rowsBefore)
    {
        var countsBefore = rowsBefore.Select(TableChanges.FromRow).ToDictionary(table => table.Id, table => table.ChangedRows);
        var changes = new List<TableChanges>();
        foreach (var table in rowsAfter.Select(TableChanges.FromRow))
        {
            var difference = table.ChangedRows - countsBefore.GetValueOrDefault(table.Id);
            if (difference > 0)
            {
                changes.Add(table with { ChangedRows = difference });
            }
        }

        return changes;
    }

    private static bool HasStatementTriggers(ISqlSession transaction) => transaction.Read(SelectStatementTriggers).Count > 0;

    private static bool IsNamedIn(SqlScript batch, TableChanges table) =>
        batch.References.MayReferTo(table.ParentName) || batch.References.MayReferTo(table.Name);

    /// <summary>How many rows were inserted, updated or deleted in one table.</summary>
    /// <param name="ParentName">For a partition, the name of the partitioned table. Otherwise the table's own name.</param>
    private sealed record TableChanges(string Id, string ParentName, string Name, long ChangedRows)
    {
        public static TableChanges FromRow(Row row) =>
            new(Id: row.Text(0), ParentName: row.Text(1), Name: row.Text(2), ChangedRows: row.Number(3));
    }
}

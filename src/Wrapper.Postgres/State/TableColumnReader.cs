using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.State;

/// <summary>
/// Reads the column names of tables for <see cref="StateLocator"/>. An empty result means that the table does not exist. dbwrap reads the
/// columns each time it starts, so prefetching is used to save a round trip. The caller adds the queries to an earlier round trip, and
/// passes the results to this class.
/// </summary>
/// <remarks>
/// Prefetched answers are offered only to the next read, and are used only if that read asks for exactly the same tables. They are then
/// forgotten, because a migration might create a table at any time.
/// </remarks>
internal sealed class TableColumnReader(ISqlSession session)
{
    private PrefetchedColumns? prefetched;

    /// <summary>Writes the query for a table's columns. The query fails if the login is not allowed to use the table's schema.</summary>
    public static Query SelectColumns(TableLocation table) => new(BuildColumnsSql("$1"), table.Sql);

    /// <summary>
    /// Writes the query for the columns of a table in the session's current schema. The query cannot fail, so it can be sent before
    /// anything is known about the session.
    /// </summary>
    public static Query SelectColumnsInCurrentSchema(string tableName)
    {
        // The server joins the schema and the argument into one name, such as public."dbwrap_log".
        var sql = BuildColumnsSql("pg_catalog.textcat(pg_catalog.quote_ident(current_schema()), $1)");
        return new Query(sql, $".{PostgresDialect.Quote(tableName)}");
    }

    /// <summary>Keeps the results of column queries that the caller has just run, for the next call of <see cref="ReadColumns"/>.</summary>
    /// <param name="results">The rows for each table, in the order of the tables.</param>
    public void StorePrefetched(IEnumerable<TableLocation> tables, IReadOnlyList<IReadOnlyList<Row>> results)
    {
        var quotedNames = tables.Select(table => table.Sql).ToList();
        prefetched = new PrefetchedColumns(quotedNames, results);
    }

    /// <summary>
    /// Returns copies of the candidates in which the columns are filled in. A candidate is a possible location of dbwrap's two tables: the
    /// history of applied migrations, and the journal of attempts. This takes at most one round trip.
    /// </summary>
    public List<StateTables> ReadColumns(List<StateTables> candidates)
    {
        // Several history tables in one schema share a journal, which is read only once.
        var allTables = candidates.SelectMany(tables => new[] { tables.History, tables.Journal });
        var distinctTables = allTables.DistinctBy(table => table.Sql).ToList();
        var prefetchedResults = TakePrefetched(distinctTables);
        var results = prefetchedResults ?? session.ReadAll(distinctTables.ConvertAll(SelectColumns));
        return candidates.ConvertAll(tables => tables with { History = FillIn(tables.History), Journal = FillIn(tables.Journal) });

        TableLocation FillIn(TableLocation table)
        {
            var resultIndex = distinctTables.FindIndex(distinctTable => distinctTable.Sql == table.Sql);
            return AddColumns(table, results[resultIndex]);
        }
    }

    /// <summary>
    /// Writes a query with one row for each column of a table: the column's name, and whether row security applies to the table for this
    /// login. A missing table gives no rows. The query has no join, because planning a join costs a new session some milliseconds.
    /// </summary>
    /// <param name="tableNameExpression">An SQL expression that gives the table's quoted name.</param>
    private static string BuildColumnsSql(string tableNameExpression) =>
        $"""
        SELECT attname, pg_catalog.row_security_active(attrelid) FROM pg_catalog.pg_attribute
        WHERE attrelid = pg_catalog.to_regclass({tableNameExpression})::oid AND attnum > 0::int2 AND NOT attisdropped
        """;

    private static TableLocation AddColumns(TableLocation table, IReadOnlyList<Row> columnRows)
    {
        var columnNames = columnRows.Select(row => row.Text(0)).ToList();
        var hasRowSecurity = columnRows.Any(row => row.Flag(1));
        // IsFiltered means that row security might hide rows of the table from this login.
        return table with { Columns = columnNames, IsFiltered = hasRowSecurity };
    }

    /// <summary>Forgets the prefetched results. Returns them if they are for exactly these tables, and null otherwise.</summary>
    private IReadOnlyList<IReadOnlyList<Row>>? TakePrefetched(List<TableLocation> tables)
    {
        var stored = prefetched;
        prefetched = null;
        if (stored is null)
        {
            return null;
        }

        var isForSameTables = stored.QuotedTableNames.SequenceEqual(tables.Select(table => table.Sql));
        return isForSameTables ? stored.Results : null;
    }

    private sealed record PrefetchedColumns(List<string> QuotedTableNames, IReadOnlyList<IReadOnlyList<Row>> Results);
}

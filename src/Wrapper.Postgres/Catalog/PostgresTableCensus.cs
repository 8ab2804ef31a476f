using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Catalog;

/// <summary>
/// Lists the tables of a PostgreSQL database and counts their rows, for the data guard. The data guard refuses a migration that would
/// destroy rows by accident. It compares the tables before and after the migration's statements, inside the migration's transaction.
/// </summary>
/// <remarks>
/// The id of a table is its oid, which survives a rename. The storage of a table is its file node, which a truncate or a rewrite replaces.
/// In the queries, oids below 16384 belong to PostgreSQL itself, and the kinds 'r' and 'p' are ordinary and partitioned tables.
/// </remarks>
internal sealed class PostgresTableCensus : TableCensus
{
    /// <summary>
    /// The rows of <c>pg_locks</c> for this session's locks on tables. A query puts this after <c>FROM</c>, and can append <c>AND …</c>.
    /// </summary>
    public const string TableLocksOfSession = "pg_catalog.pg_locks WHERE locktype = 'relation' AND pid = pg_catalog.pg_backend_pid()";

    /// <summary>
    /// Returns a row if the table with the oid $1 still has the schema $2 and the name $3, and this login is allowed to lock it.
    /// </summary>
    private const string SelectIfTableIsLockable = """
        SELECT 1 FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = $1 AND n.nspname = $2 AND c.relname = $3 AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
          AND pg_catalog.has_table_privilege(c.oid, 'SELECT') AND pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE')
        """;

    /// <summary>
    /// Selects the oid of the table $2 in the schema $1, or on the search path if $1 is null. If $2 is null, selects all tables of the
    /// schema. Adds their child tables if $3 is true, and the tables with a foreign key to them if $4 is true.
    /// </summary>
    private const string SelectRemovedIds = """
        WITH RECURSIVE removed (id) AS (
          SELECT c.oid FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
          WHERE c.relkind IN ('r', 'p') AND ($2::text IS NULL OR c.relname = $2::text::name)
            AND CASE WHEN $1::text IS NULL THEN pg_catalog.pg_table_is_visible(c.oid) ELSE n.nspname = $1::text::name END
          UNION
          SELECT link.child FROM removed
          JOIN (SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits WHERE $3::boolean
                UNION ALL SELECT confrelid, conrelid FROM pg_catalog.pg_constraint WHERE contype = 'f' AND $4::boolean
               ) link (parent, child) ON link.parent = removed.id)
        SELECT id FROM removed
        """;

    /// <summary>
    /// The query that lists the permanent tables. Its first four columns are the id, the storage, the schema and the name. Four flags
    /// follow: the table stores rows itself; this login can read all rows; the search path finds the table; the table is a full-text index.
    /// The fourth flag is always false, because only SQLite has such tables. The last column is an estimated number of rows, or null if the
    /// table has no row security.
    /// </summary>
    public override string ListTablesSql =>
        """
            SELECT c.oid, c.relfilenode, n.nspname, c.relname, c.relkind = 'r',
                   pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
                     AND NOT (c.relrowsecurity AND pg_catalog.row_security_active(c.oid)),
                   pg_catalog.pg_table_is_visible(c.oid), false,
                   CASE WHEN c.relrowsecurity THEN pg_catalog.pg_stat_get_live_tuples(c.oid)
                     + pg_catalog.pg_stat_get_xact_tuples_inserted(c.oid) - pg_catalog.pg_stat_get_xact_tuples_deleted(c.oid) END
            FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
            WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't'
            """;

    /// <summary>
    /// The query that lists "readers": objects through which a statement can read other tables. Each row has a reader's name and what it
    /// reads. The pairs are (parent table, child table), (view, object used by the view) and (function, source code). The query does not
    /// ask for a view's SQL text. That would lock the view's tables, which might belong to another application.
    /// </summary>
    public override string ListReadersSql =>
        """
            SELECT reader.relname::text, source.relname::text
            FROM (SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits
                  UNION SELECT r.ev_class, d.refobjid FROM pg_catalog.pg_rewrite r
                        JOIN pg_catalog.pg_depend d ON (d.classid, d.objid) = (r.tableoid, r.oid) WHERE r.oid >= 16384) link (one, other)
            JOIN pg_catalog.pg_class reader ON reader.oid = link.one JOIN pg_catalog.pg_class source ON source.oid = link.other
            UNION SELECT proname::text, prosrc FROM pg_catalog.pg_proc WHERE oid >= 16384
            """;

    /// <summary>
    /// Writes the query that counts a table's rows. If this login cannot read the table, the query returns 1 for a table that uses disk
    /// space, and 0 otherwise.
    /// </summary>
    public override string CountRowsSql(TableSnapshot table)
    {
        if (!table.IsReadable)
        {
            return $"SELECT least(1, pg_catalog.pg_relation_size({table.Id}))";
        }

        return $"SELECT count(*) FROM {FormatTableReference(table)}";
    }

    /// <summary>Asks the catalogs which tables a DROP or a TRUNCATE would remove or empty. The statement itself is not run.</summary>
    public override IReadOnlyList<TableSnapshot> FindTablesRemovedBy(
        IMigrationTransaction transaction,
        SqlScript script,
        Statement statement,
        IReadOnlyList<TableSnapshot> tablesBefore
    )
    {
        var queries = script.Analyze(statement).Operations.Select(BuildRemovedIdsQuery).ToList();
        var idRows = transaction.ReadAll(queries).SelectMany(rows => rows);
        var removedIds = idRows.Select(row => row.Text(0)).ToHashSet();
        return tablesBefore.Where(table => removedIds.Contains(table.Id)).ToList();
    }

    /// <summary>Finds the tables that the transaction has dropped, or has given new storage by a truncate or a rewrite.</summary>
    /// <param name="work">The migration's open transaction, with the tables from before and after its statements.</param>
    public override IReadOnlyList<RemovedTable> FindRemovedTables(FinishedWork work)
    {
        var currentTables = work.TablesAfter.ToDictionary(table => table.Id);
        var changedTables = work.TablesBefore.Where(IsGoneOrHasNewStorage).ToList();
        if (changedTables.Count == 0)
        {
            return [];
        }

        // Another session might have made the change. Dropping, truncating and rewriting take a lock that lasts to the end of the
        // transaction, even on a table that is gone. So this session's locks show which changes this session has made.
        var lockRows = work.Transaction.Read($"SELECT relation FROM {TableLocksOfSession} AND mode = 'AccessExclusiveLock'");
        var lockedIds = lockRows.Select(row => row.Text(0)).ToHashSet();
        var tablesChangedBySession = changedTables.Where(table => lockedIds.Contains(table.Id));
        return tablesChangedBySession.Select(table => new RemovedTable(table, currentTables.GetValueOrDefault(table.Id))).ToList();

        bool IsGoneOrHasNewStorage(TableSnapshot table) => currentTables.GetValueOrDefault(table.Id)?.Storage != table.Storage;
    }

    /// <summary>Locks a table against all other sessions until the transaction ends, so that its number of rows cannot change.</summary>
    /// <returns>Whether the table was locked. A table that is gone, or that this login is not allowed to lock, is not locked.</returns>
    public override bool TryLockTable(ISqlSession transaction, TableSnapshot table)
    {
        // A failed LOCK would abort the migration's transaction, so the catalogs are asked first.
        var isLockable = transaction.Read(SelectIfTableIsLockable, table.Id, table.Name.Schema, table.Name.Name).Count > 0;
        if (!isLockable)
        {
            return false;
        }

        transaction.Execute($"LOCK TABLE {FormatTableReference(table)} IN ACCESS EXCLUSIVE MODE");
        return true;
    }

    /// <summary>
    /// Writes a query that counts a table's rows, and subtracts the rows inserted by this transaction. If <c>track_counts</c> is off, the
    /// server does not count inserts, and the query returns no row.
    /// </summary>
    public override string CountOtherSessionsRowsSql(TableSnapshot table) =>
        $"SELECT ({CountRowsSql(table)}) - pg_catalog.pg_stat_get_xact_tuples_inserted({table.Id}) "
        + "WHERE pg_catalog.current_setting('track_counts')::boolean";

    /// <summary>
    /// Writes <c>ONLY name</c>, which leaves child tables out. A partitioned table gets no <c>ONLY</c>, because all its rows are in its
    /// partitions.
    /// </summary>
    private static string FormatTableReference(TableSnapshot table)
    {
        var quotedName = PostgresDialect.Quote(table.Name);
        // HoldsRows is false only for a partitioned table.
        return table.HoldsRows ? $"ONLY {quotedName}" : quotedName;
    }

    /// <summary>Writes the query that selects the oids of all tables that one operation removes or empties.</summary>
    /// <param name="removal">The drop of a table or of a schema, or the truncation of a table.</param>
    private static Query BuildRemovedIdsQuery(Operation removal)
    {
        var isSchema = removal.Kind == SqlObjectKind.Schema;
        var schema = isSchema ? removal.Name.Name : removal.Name.Schema;
        var table = isSchema ? null : removal.Name.Name;

        // A drop that cascades removes the foreign keys of other tables, but not those tables.
        var truncation = removal as TruncateTable;
        var includesChildTables = truncation is null || !truncation.ExcludesChildTables;
        var followsForeignKeys = truncation is not null && truncation.Cascades;
        return new Query(SelectRemovedIds, schema, table, includesChildTables, followsForeignKeys);
    }
}

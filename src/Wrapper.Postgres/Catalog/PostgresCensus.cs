using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Catalog;

/// <summary>
/// Lists and counts the tables of a PostgreSQL database for the data guard. The id of a table is its oid, which survives a rename. Its
/// storage is its file node, which a truncate or a rewrite replaces.
/// </summary>
internal sealed class PostgresCensus : TableCensus
{
    /// <summary>This session's locks on tables, to follow <c>FROM</c>.</summary>
    public const string OwnLocks = "pg_catalog.pg_locks WHERE locktype = 'relation' AND pid = pg_catalog.pg_backend_pid()";

    private const string MaySeize = """
        SELECT 1 FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = $1 AND n.nspname = $2 AND c.relname = $3 AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
          AND pg_catalog.has_table_privilege(c.oid, 'SELECT') AND pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE')
        """;

    /// <summary>
    /// Finds the table $2 in the schema $1, or on the search path if $1 is null. If $2 is null, finds all tables of the schema. Adds
    /// their child tables if $3 is true, and the tables with a foreign key to them if $4 is true.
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

    public override string List =>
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

    // Printing a view's definition would lock its tables, which may be somebody else's.
    public override string Readers =>
        """
            SELECT reader.relname::text, source.relname::text
            FROM (SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits
                  UNION SELECT r.ev_class, d.refobjid FROM pg_catalog.pg_rewrite r
                        JOIN pg_catalog.pg_depend d ON (d.classid, d.objid) = (r.tableoid, r.oid) WHERE r.oid >= 16384) link (one, other)
            JOIN pg_catalog.pg_class reader ON reader.oid = link.one JOIN pg_catalog.pg_class source ON source.oid = link.other
            UNION SELECT proname::text, prosrc FROM pg_catalog.pg_proc WHERE oid >= 16384
            """;

    public override string Count(TableSnapshot table) =>
        table.IsReadable
            ? $"SELECT count(*) FROM {(table.HoldsRows ? "ONLY " : "")}{PostgresDialect.Quote(table.Name)}"
            : $"SELECT least(1, pg_catalog.pg_relation_size({table.Id}))";

    public override IReadOnlyList<TableSnapshot> FindTablesRemovedBy(
        IMigrationTransaction transaction,
        SqlScript script,
        Statement statement,
        IReadOnlyList<TableSnapshot> tablesBefore
    )
    {
        var queries = script.Analyze(statement).Operations.Select(BuildRemovedIdsQuery).ToList();
        var removedIds = transaction.ReadAll(queries).SelectMany(rows => rows).Select(row => row.Text(0)).ToHashSet();
        return tablesBefore.Where(table => removedIds.Contains(table.Id)).ToList();
    }

    public override IReadOnlyList<RemovedTable> FindRemovedTables(FinishedWork work)
    {
        var currentTables = work.TablesAfter.ToDictionary(table => table.Id);
        var changedTables = work.TablesBefore.Where(table => currentTables.GetValueOrDefault(table.Id)?.Storage != table.Storage).ToList();
        if (changedTables.Count == 0)
        {
            return [];
        }

        // Another session may have made the change. Dropping, truncating and rewriting take a lock that lasts to the end of the
        // transaction, even on a table that is gone, so this session's locks show which changes are its own.
        var lockRows = work.Transaction.Read($"SELECT relation FROM {OwnLocks} AND mode = 'AccessExclusiveLock'");
        var lockedIds = lockRows.Select(row => row.Text(0)).ToHashSet();
        var ownChanges = changedTables.Where(table => lockedIds.Contains(table.Id));
        return ownChanges.Select(table => new RemovedTable(table, currentTables.GetValueOrDefault(table.Id))).ToList();
    }

    public override bool Seize(ISqlSession transaction, TableSnapshot table)
    {
        if (transaction.Read(MaySeize, table.Id, table.Name.Schema, table.Name.Name).Count == 0)
        {
            return false;
        }

        transaction.Execute($"LOCK TABLE {(table.HoldsRows ? "ONLY " : "")}{PostgresDialect.Quote(table.Name)} IN ACCESS EXCLUSIVE MODE");
        return true;
    }

    public override string CountOthers(TableSnapshot table) =>
        $"SELECT ({Count(table)}) - pg_catalog.pg_stat_get_xact_tuples_inserted({table.Id}) "
        + "WHERE pg_catalog.current_setting('track_counts')::boolean";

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

using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Catalog;

internal sealed class PostgresCensus : TableCensus
{
    /// <summary>This session's locks on tables, to follow <c>FROM</c>.</summary>
    public const string OwnLocks = "pg_catalog.pg_locks WHERE locktype = 'relation' AND pid = pg_catalog.pg_backend_pid()";

    private const string MaySeize = """
        SELECT 1 FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = $1 AND n.nspname = $2 AND c.relname = $3 AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
          AND pg_catalog.has_table_privilege(c.oid, 'SELECT') AND pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE')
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

    public override bool KeepsIdentity => true;

    public override string Count(TableSnapshot table) =>
        table.IsReadable
            ? $"SELECT count(*) FROM {(table.HoldsRows ? "ONLY " : "")}{PostgresDialect.Quote(table.Name)}"
            : $"SELECT least(1, pg_catalog.pg_relation_size({table.Id}))";

    /// <summary>Dropping, truncating and rewriting take a lock that is held to the end, even on a table that is gone.</summary>
    public override List<TableSnapshot> OwnWork(ISqlSession transaction, List<TableSnapshot> changed)
    {
        var locked = transaction.Read($"SELECT relation FROM {OwnLocks} AND mode = 'AccessExclusiveLock'");
        return [.. changed.IntersectBy(locked.Select(row => row.Text(0)), table => table.Id)];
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
}

using Wrapper.Postgres.Catalog;

namespace Wrapper.Postgres.Background;

/// <summary>
/// Finds the tables in which row-level security might have hidden rows from a batch of a background migration. A batch is SQL that changes
/// a small part of a table. dbwrap repeats a batch until the batch changes no row. A batch that cannot see the remaining rows also changes
/// none, and the migration would wrongly count as finished.
/// </summary>
internal static class HiddenRowDetector
{
    /// <summary>
    /// The rows of <c>pg_locks</c> for this session's locks on tables and views. A lock means that the transaction used the object.
    /// </summary>
    private const string TableLocks = PostgresTableCensus.TableLocksOfSession;

    /// <summary>
    /// Selects the name of each table that might hide rows from this login, and whether the table is a partition. The query has two
    /// conditions.
    /// First, this transaction has used the table, row security is active, and the table might have rows. A partitioned table (the kind
    /// 'p') always has the size 0, so its size is not checked.
    /// Second, the policies might hide something. They hide nothing if one permissive policy for all commands is <c>USING (true)</c>, and
    /// every restrictive policy is <c>USING (true)</c> too. Only the policies for this login's roles or for PUBLIC (the role 0) are
    /// checked.
    /// </summary>
    private const string SelectTablesWithRowSecurity = $"""
        SELECT c.relname, c.relispartition FROM pg_catalog.pg_class c
        WHERE CASE WHEN c.relrowsecurity AND c.oid IN (SELECT relation FROM {TableLocks})
              THEN pg_catalog.row_security_active(c.oid) AND (c.relkind = 'p' OR pg_catalog.pg_relation_size(c.oid) > 0) END
          AND (SELECT bool_or(is_open AND polpermissive AND polcmd = '*') AND bool_and(is_open OR polpermissive)
               FROM pg_catalog.pg_policy, coalesce(pg_catalog.pg_get_expr(polqual, polrelid) = 'true', false) AS is_open
               WHERE polrelid = c.oid AND EXISTS (
                   SELECT FROM unnest(polroles) AS r WHERE CASE WHEN r = 0 THEN true ELSE pg_catalog.pg_has_role(r, 'USAGE') END)
              ) IS NOT TRUE
        """;

    /// <summary>
    /// Selects the names of the objects that read tables with the rights of their owner: all <c>SECURITY DEFINER</c> functions, and the
    /// views that this transaction has used. Views with an oid below 16384 belong to PostgreSQL itself, and are left out.
    /// </summary>
    private const string SelectObjectsWithOwnersRights = $"""
        SELECT proname FROM pg_catalog.pg_proc WHERE prosecdef
        UNION SELECT relname FROM pg_catalog.pg_class WHERE relkind = 'v' AND oid >= 16384 AND oid IN (SELECT relation FROM {TableLocks})
        """;

    /// <summary>Returns the names of the tables in which the batch might have missed rows.</summary>
    /// <param name="transaction">The transaction in which the batch has just run.</param>
    public static List<string> FindTables(ISqlSession transaction, SqlScript batch)
    {
        // Policies usually test a custom setting such as app.tenant. If the batch sets such a setting, its author knows about the policies,
        // so dbwrap trusts that the batch sees the right rows.
        if (MightSetCustomSetting(batch))
        {
            return [];
        }

        var tableRows = transaction.Read(SelectTablesWithRowSecurity);
        if (tableRows.Count == 0)
        {
            return [];
        }

        var objectsWithOwnersRights = transaction.Read(SelectObjectsWithOwnersRights).Select(row => row.Text(0));
        var mightUseOwnersRights = objectsWithOwnersRights.Any(batch.References.MayReferTo);
        var tableNames = new List<string>();
        foreach (var row in tableRows)
        {
            var tableName = row.Text(0);
            var isPartition = row.Flag(1);

            // A table's policies might not apply if the batch reaches the table only indirectly. A partition is read under the policies of
            // its parent, and a view or a SECURITY DEFINER function reads with the rights of its owner.
            var mightBypassPolicies = isPartition || mightUseOwnersRights;
            var isNamedInBatch = batch.References.MayReferTo(tableName);
            if (isNamedInBatch || !mightBypassPolicies)
            {
                tableNames.Add(tableName);
            }
        }

        return tableNames;
    }

    private static bool MightSetCustomSetting(SqlScript batch) =>
        batch.References.MayReferTo("set_config") || batch.Statements.Any(statement => SetsCustomSetting(batch, statement));

    /// <summary>Recognises a statement such as <c>SET LOCAL app.tenant = 1</c>. A custom setting has a dot in its name.</summary>
    private static bool SetsCustomSetting(SqlScript batch, Statement statement)
    {
        var reader = batch.Read(statement);
        if (!reader.TryRead("SET"))
        {
            return false;
        }

        reader.TryReadAny("LOCAL", "SESSION");
        var setting = reader.ReadName();
        return setting is not null && setting.ToString().Contains('.', StringComparison.Ordinal);
    }
}

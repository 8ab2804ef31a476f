using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that read the states of two kinds of trigger that a schema description does not list as objects: the internal
/// triggers that enforce a constraint, and the copies of a trigger on partitions. A trigger is "switched" if a statement such as <c>DISABLE
/// TRIGGER</c> or <c>ENABLE ALWAYS TRIGGER</c> has changed its state. Each row holds an object's catalog, oid and column number, the name
/// of a property, and the property's value. See <see cref="PropertyQueries"/>.
/// </summary>
/// <remarks>
/// The value is a sorted list of states and tables, such as <c>DISABLE ON public.orders, ENABLE ALWAYS ON public.users</c>.
/// </remarks>
internal static class TriggerStateQueries
{
    /// <summary>
    /// Selects each constraint whose internal triggers are not in the normal state, which is 'O' (enabled). <c>DISABLE TRIGGER ALL</c>
    /// disables the triggers that enforce a foreign key, but the key's definition does not show that. A partition has a copy of its
    /// parent's constraint, and the copy is not described. The recursive part therefore repeats each row for the parent's constraint
    /// (<c>conparentid</c>).
    /// </summary>
    public const string StatesOfConstraintTriggers = $"""
        WITH RECURSIVE switched (key, item) AS (
          SELECT tgconstraint, {StateAndTable} FROM pg_trigger t WHERE tgisinternal AND tgconstraint <> 0 AND tgenabled <> 'O'
          UNION SELECT conparentid, item FROM switched JOIN pg_constraint k ON k.oid = key AND conparentid <> 0)
        SELECT 'pg_constraint', key, 0, '{SchemaProperty.TriggerStatesByTable}', {SortedItems} FROM switched GROUP BY key
        """;

    /// <summary>
    /// Selects each trigger of a partitioned table (<c>source</c>) that has a copy on a partition (<c>t</c>) in another state. PostgreSQL
    /// gives every partition such a copy, under the same name.
    /// </summary>
    public const string StatesOnPartitions = $"""
        SELECT 'pg_trigger', source.oid, 0, '{SchemaProperty.TriggerStatesByTable}', {StatesSortedByTable}
        FROM pg_trigger source JOIN pg_class c ON c.oid = source.tgrelid AND c.relkind = 'p', pg_partition_tree(c.oid) part
          JOIN pg_trigger t ON t.tgrelid = part.relid
        WHERE NOT source.tgisinternal AND t.tgname = source.tgname AND t.tgenabled <> source.tgenabled GROUP BY source.oid
        """;

    /// <summary>An expression that prints one item of the list for <c>pg_trigger t</c>, such as <c>DISABLE ON public.orders</c>.</summary>
    private const string StateAndTable = """
        CASE t.tgenabled WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' WHEN 'A' THEN 'ENABLE ALWAYS' ELSE 'ENABLE' END
          || ' ON ' || t.tgrelid::regclass
        """;

    // Both lists are sorted with the "C" collation, so that their order does not depend on the database's locale.
    private const string SortedItems = """string_agg(item, ', ' ORDER BY item COLLATE "C")""";
    private const string StatesSortedByTable = $"""string_agg({StateAndTable}, ', ' ORDER BY t.tgrelid::regclass::text COLLATE "C")""";
}

using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// The catalog queries that find triggers whose state was changed, for example by <c>DISABLE TRIGGER</c>. They cover two kinds of trigger:
/// the internal triggers of a constraint, and the copies of a trigger on partitions. A schema description does not list those as objects.
/// So their states become a property of the constraint or of the original trigger. Each row contains an object's catalog, oid and column
/// number, a property name, and the value. See <see cref="PropertyQueries"/>.
/// </summary>
/// <remarks>
/// The value is a sorted list of states and tables, such as <c>DISABLE ON public.orders, ENABLE ALWAYS ON public.users</c>.
/// </remarks>
internal static class TriggerStateQueries
{
    /// <summary>
    /// Selects each constraint whose internal triggers are not in the normal state, which is 'O' (enabled). For example, <c>DISABLE TRIGGER
    /// ALL</c> disables the triggers of a foreign key, but the key's definition does not change.
    /// A partition has a copy of its parent's constraint, and a schema description omits the copy. So the recursive part reports each row
    /// again for the parent's constraint (<c>conparentid</c>).
    /// </summary>
    public const string StatesOfConstraintTriggers = $"""
        WITH RECURSIVE switched (key, item) AS (
          SELECT tgconstraint, {StateAndTable} FROM pg_trigger t WHERE tgisinternal AND tgconstraint <> 0 AND tgenabled <> 'O'
          UNION SELECT conparentid, item FROM switched JOIN pg_constraint k ON k.oid = key AND conparentid <> 0)
        SELECT 'pg_constraint', key, 0, '{SchemaProperty.TriggerStatesByTable}', {SortedItems} FROM switched GROUP BY key
        """;

    /// <summary>
    /// Selects each trigger (<c>source</c>) of a partitioned table whose state differs on some partition. Every partition has a copy
    /// (<c>t</c>) of the trigger, under the same name.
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

using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the statements of a repair script that enable or disable two special kinds of trigger. These are the internal triggers of a
/// foreign key, and the copies of a trigger on partitions. A schema description has no separate objects for them.
/// </summary>
/// <remarks>
/// The description stores their states in the <see cref="SchemaProperty.TriggerStatesByTable"/> property of the foreign key or of the
/// original trigger. That property is a list such as <c>DISABLE ON public.orders, ENABLE ALWAYS ON public.users</c>.
/// </remarks>
internal static class TriggerStates
{
    private const string StateAndTableSeparator = " ON ";

    /// <summary>Writes one statement for each table in the list of a trigger or a constraint.</summary>
    public static List<string> Restore(SchemaObject triggerOrConstraint)
    {
        var entries = SqlList.Split(triggerOrConstraint[SchemaProperty.TriggerStatesByTable]);
        return entries.ConvertAll(entry => RestoreOnTable(triggerOrConstraint, entry));
    }

    private static string RestoreOnTable(SchemaObject triggerOrConstraint, string entry)
    {
        // "DISABLE ON public.orders" is split into the state DISABLE and the table public.orders.
        var parts = entry.Split(StateAndTableSeparator, count: 2);
        var state = parts[0];
        var table = parts.Length > 1 ? parts[1] : triggerOrConstraint.ParentSqlName();

        // For example: ALTER TABLE ONLY public.events_2024 DISABLE TRIGGER logged
        var statementWithoutName = $"ALTER TABLE ONLY {table} {state} TRIGGER ";
        if (triggerOrConstraint.Kind == ObjectKind.Trigger)
        {
            return statementWithoutName + PostgresNames.Quote(triggerOrConstraint.Name);
        }

        return RunForEachTriggerOfConstraint(triggerOrConstraint, table, statementWithoutName);
    }

    /// <summary>
    /// Writes a DO block that runs a statement for each trigger that the constraint has on a table. The block has to look the triggers up,
    /// because PostgreSQL chooses their names only when the constraint is created.
    /// </summary>
    private static string RunForEachTriggerOfConstraint(SchemaObject constraint, string table, string statementWithoutName)
    {
        var triggerTable = PostgresNames.Literal(table);
        var constraintName = PostgresNames.Literal(constraint.Name);
        var constraintTable = PostgresNames.Literal(constraint.ParentSqlName());
        var statementStart = PostgresNames.Literal(statementWithoutName);
        var body = $"""
            DECLARE found name; BEGIN
              FOR found IN SELECT tgname FROM pg_trigger t JOIN pg_constraint k ON k.oid = t.tgconstraint
                WHERE tgrelid = {triggerTable}::regclass AND conname = {constraintName}
                  AND conrelid IN (tgrelid, {constraintTable}::regclass)
              LOOP EXECUTE {statementStart} || quote_ident(found); END LOOP;
            END
            """;
        return $"DO {PostgresNames.Literal(body)}";
    }
}

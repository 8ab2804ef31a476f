namespace Wrapper.Postgres.State;

/// <summary>
/// The PostgreSQL-specific conventions of other migration tools. dbwrap can run migrations that were written for such a tool. It then
/// records the applied migrations in the same table as that tool would.
/// </summary>
internal sealed class PostgresToolConventions : ToolConventions
{
    /// <summary>Returns the name of a tool's table of applied migrations, or null if the tool uses its usual name on PostgreSQL.</summary>
    public override string? FindHistoryTableName(string tool)
    {
        // Drizzle keeps the table in a separate schema.
        return tool == "drizzle" ? "drizzle.__drizzle_migrations" : null;
    }
}

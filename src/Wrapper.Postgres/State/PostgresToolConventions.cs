namespace Wrapper.Postgres.State;

/// <summary>
/// Says what other migration tools do differently on PostgreSQL than on other databases. dbwrap can run migrations that were written for
/// such a tool, and then keeps its list of applied migrations in the same table as the tool would.
/// </summary>
internal sealed class PostgresToolConventions : ToolConventions
{
    /// <summary>Gives the name of a tool's table of applied migrations, or null if the tool uses its usual name on PostgreSQL.</summary>
    public override string? FindHistoryTableName(string tool)
    {
        // Drizzle keeps the table in a separate schema.
        return tool == "drizzle" ? "drizzle.__drizzle_migrations" : null;
    }
}

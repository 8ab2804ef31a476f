namespace Wrapper.Postgres.State;

/// <summary>What other migration tools do differently on PostgreSQL.</summary>
internal sealed class PostgresToolConventions : ToolConventions
{
    /// <summary>Drizzle keeps its history in a schema of its own.</summary>
    public override string? FindHistoryTableName(string tool) => tool == "drizzle" ? "drizzle.__drizzle_migrations" : null;
}

namespace Wrapper.Migrations.Databases;

/// <summary>Where one of the state tables is, or would be created.</summary>
/// <param name="Database">The PostgreSQL database's name, from which other tools derive their lock keys.</param>
/// <param name="Columns">Empty if the table does not exist.</param>
public sealed record TableLocation(SqlDialect Dialect, string Database, string Schema, string Name, IReadOnlyList<string> Columns)
{
    public bool Exists => Columns.Count > 0;

    /// <summary>Quoted and qualified, so that a migration's search path or temporary table cannot hide it.</summary>
    public string Sql { get; } = $"{SqlQuoting.Identifier(Schema)}.{SqlQuoting.Identifier(Name)}";
}

/// <summary>The history table, and the journal beside it.</summary>
public sealed record StateTables(TableLocation History, TableLocation Journal)
{
    public const string JournalName = "dbwrap_log";
}

/// <summary>A PostgreSQL advisory lock: one 64-bit key or, with <paramref name="Second"/>, two 32-bit keys.</summary>
public sealed record AdvisoryKey(long First, int? Second = null);

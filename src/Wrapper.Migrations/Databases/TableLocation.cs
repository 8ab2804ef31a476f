using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>Where one of the state tables is, or would be created.</summary>
/// <param name="Database">The database's name, from which other tools derive their lock keys.</param>
/// <param name="Columns">Empty if the table does not exist.</param>
public sealed record TableLocation(Engine Engine, string Database, string Schema, string Name, IReadOnlyList<string> Columns)
{
    public bool Exists => Columns.Count > 0;

    /// <summary>A policy decides which of its rows this login sees.</summary>
    public bool IsFiltered { get; init; }

    /// <summary>Quoted and qualified, so that a migration's search path or temporary table cannot hide it.</summary>
    public string Sql { get; } = $"{SqlQuoting.Identifier(Schema)}.{SqlQuoting.Identifier(Name)}";
}

/// <summary>The history table, and the journal beside it.</summary>
public sealed record StateTables(TableLocation History, TableLocation Journal)
{
    public const string JournalName = "dbwrap_log";

    /// <summary>Where a migration's tables go unless it says otherwise.</summary>
    public string WorkingSchema { get; init; } = History.Schema;

    /// <summary>The schemas in which this connection looks for them.</summary>
    public IReadOnlyList<string> Searched { get; init; } = [History.Schema];

    /// <summary>Where there is no history: others' tables of the same name in <see cref="Searched"/>.</summary>
    public IReadOnlyList<StateTables> Further { get; init; } = [];

    /// <summary>Why there is no telling whether these are the application's, if there is none.</summary>
    public WrapperException? Doubt { get; init; }
}

/// <summary>An advisory lock: one 64-bit key or, with <paramref name="Second"/>, two 32-bit keys.</summary>
public sealed record AdvisoryKey(long First, int? Second = null);

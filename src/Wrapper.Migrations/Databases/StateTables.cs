namespace Wrapper.Migrations.Databases;

/// <summary>
/// The two tables in which dbwrap keeps its records, as <see cref="IStateStore.Locate"/> found them. Both are in the same schema.
/// </summary>
/// <param name="History">The table that lists the applied migrations.</param>
/// <param name="Journal">The table that records every attempt, including the failed and the unfinished attempts.</param>
public sealed record StateTables(TableLocation History, TableLocation Journal)
{
    public const string JournalName = "dbwrap_log";

    /// <summary>The schema in which a migration creates its tables when the migration names no schema.</summary>
    public string WorkingSchema { get; init; } = History.Schema;

    /// <summary>The schemas in which the connection looked for the history.</summary>
    public IReadOnlyList<string> SearchedSchemas { get; init; } = [History.Schema];

    /// <summary>
    /// Tables in the <see cref="SearchedSchemas"/> that have the history's name and belong to other logins. The list is filled only
    /// if <see cref="History"/> does not exist.
    /// </summary>
    public IReadOnlyList<StateTables> OtherLoginsTables { get; init; } = [];

    /// <summary>
    /// The error to report if it is unclear whether these tables belong to this application or to another one. Otherwise it is null.
    /// </summary>
    public WrapperException? AmbiguityError { get; init; }
}

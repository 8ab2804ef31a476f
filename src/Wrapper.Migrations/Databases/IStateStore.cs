namespace Wrapper.Migrations.Databases;

/// <summary>
/// Finds and writes the state tables on one connection. The state tables are the history, which lists the applied migrations, and
/// the journal (<c>dbwrap_log</c>), which records every attempt.
/// </summary>
public interface IStateStore
{
    /// <summary>Manages who is allowed to use the state tables. It is null for an engine that has no users.</summary>
    [OptionalCapability]
    IStateTablePrivileges? Privileges => null;

    /// <summary>Searches for a history table and its journal wherever the application could see them. This method only reads.</summary>
    /// <param name="historyTable">The name of the history table, as <c>name</c> or as <c>schema.name</c>.</param>
    StateTables Locate(string historyTable);

    /// <summary>
    /// Looks for several history tables at once, each only in the place where it would be created. This needs fewer round trips than
    /// calling <see cref="Locate"/> for each table.
    /// </summary>
    IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables);

    /// <summary>
    /// Makes the existing state tables ready for new rows, for example by moving a counter past rows that were copied in by hand.
    /// </summary>
    /// <param name="alongside">Additional queries from the caller. The engine sends them in the same round trip.</param>
    /// <returns>The rows of each query in <paramref name="alongside"/>.</returns>
    IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside);

    /// <summary>Returns all statements that are needed to create an object. If necessary, they first create the object's schema.</summary>
    /// <param name="createStatements">The statements that create the object itself.</param>
    IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements);

    /// <summary>Runs dbwrap's own writes in one transaction, and returns when that transaction is on the disk.</summary>
    void Write(params IReadOnlyList<Query> queries);
}

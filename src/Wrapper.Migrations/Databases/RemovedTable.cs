namespace Wrapper.Migrations.Databases;

/// <summary>A table that a transaction has dropped, or has given new storage by truncating or rewriting it.</summary>
/// <param name="Table">The table as it was at the start of the transaction.</param>
/// <param name="WithNewStorage">The same table as it is now. Null if the table has been dropped.</param>
public sealed record RemovedTable(TableSnapshot Table, TableSnapshot? WithNewStorage)
{
    public bool IsDropped => WithNewStorage is null;
}

/// <summary>The work of a migration's transaction, which is done but not committed yet.</summary>
/// <param name="Transaction">The migration's transaction, or the connection of the program that has done the work.</param>
/// <param name="TablesBefore">The tables of interest, as they were at the start of the transaction.</param>
/// <param name="TablesAfter">All tables, as they are now.</param>
/// <param name="ProgramStatements">
/// The statements of a program that the engine's own driver has recorded, because the engine needs them to follow tables. The list is
/// empty for a SQL migration.
/// </param>
public sealed record FinishedWork(
    ISqlSession Transaction,
    IReadOnlyList<TableSnapshot> TablesBefore,
    IReadOnlyList<TableSnapshot> TablesAfter,
    IReadOnlyList<string> ProgramStatements
);

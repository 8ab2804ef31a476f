namespace Wrapper.Migrations.Databases;

/// <summary>
/// A table that a transaction has dropped, truncated or rewritten. A truncated table gets new storage on the disk. So does a rewritten
/// table, which keeps its rows. For example, changing a column's type can rewrite a table.
/// </summary>
/// <param name="Table">The table as it was at the start of the transaction.</param>
/// <param name="WithNewStorage">The same table as it is now. Null if the table has been dropped.</param>
public sealed record RemovedTable(TableSnapshot Table, TableSnapshot? WithNewStorage)
{
    public bool IsDropped => WithNewStorage is null;
}

/// <summary>Describes a migration's transaction after its last statement and before its commit.</summary>
/// <param name="Transaction">The migration's transaction, or the connection of a migration that is a Python program.</param>
/// <param name="TablesBefore">The tables of interest, as they were at the start of the transaction.</param>
/// <param name="TablesAfter">All tables, as they are now.</param>
/// <param name="ProgramStatements">
/// SQL statements that a Python migration has run. Some database engines record them to find out which tables were renamed or dropped.
/// The list is empty for a SQL migration.
/// </param>
public sealed record FinishedWork(
    ISqlSession Transaction,
    IReadOnlyList<TableSnapshot> TablesBefore,
    IReadOnlyList<TableSnapshot> TablesAfter,
    IReadOnlyList<string> ProgramStatements
);

using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Running;

/// <summary>
/// One drop or rename of a table in the main database. The data guard is the check that refuses a migration that destroys rows
/// unexpectedly. It must know what happened to each table. A SQLite table has no id that survives a rename, so the guard follows the list
/// of these moves.
/// </summary>
/// <param name="Name">The table's name before the move, in lower case.</param>
/// <param name="NewName">The table's name after the move, in lower case. Null if the table is dropped.</param>
internal sealed record TableMove(string Name, string? NewName)
{
    /// <summary>
    /// Returns the move that a statement is about to make. The result is null if the statement moves no table of the main database, or
    /// if the script rolls the statement back. SQLite itself is asked which table the statement means, because a temporary table or a
    /// table of an attached database might have the same name.
    /// </summary>
    public static TableMove? Predict(SqliteHandle handle, SqlScript script, Statement statement)
    {
        var operation = script.Analyze(statement).Operations.FirstOrDefault(MovesTable);
        if (operation is null || script.IsRolledBack(statement))
        {
            return null;
        }

        var table = handle.FindChangedMainTable(script, statement);
        return table is null ? null : Create(operation, SqlNames.FoldCase(table));
    }

    /// <summary>
    /// Finds the moves in the statements that a migration program, such as a Python file, has run. The moves that the program has rolled
    /// back are left out.
    /// </summary>
    public static List<TableMove> FindAll(SqlScript script)
    {
        var operations = script.GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        var moves = operations.Where(operation => MovesTable(operation) && IsInMainDatabase(operation.Name));
        return moves.Select(operation => Create(operation, operation.Name.Name)).ToList();
    }

    private static bool MovesTable(Operation operation) =>
        operation.Kind == SqlObjectKind.Table && operation is (DropObject or RenameObject);

    private static bool IsInMainDatabase(QualifiedName name) => !name.IsTemporary && name.Schema is (null or "main");

    private static TableMove Create(Operation operation, string tableName)
    {
        var newName = operation is RenameObject rename ? rename.NewName.Name : null;
        return new TableMove(tableName, newName);
    }
}

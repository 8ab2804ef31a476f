using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Running;

/// <summary>
/// The drop or the renaming of a table in the main database. A SQLite table has no id that survives a rename, so the data guard can
/// only learn what became of a table from the list of these moves. Names are in lower case.
/// </summary>
/// <param name="NewName">Null if the table is dropped.</param>
internal sealed record TableMove(string Name, string? NewName)
{
    /// <summary>
    /// Returns the move that a statement is about to make, or null if it makes none that lasts. SQLite itself is asked which table the
    /// statement means, because a temporary table from outside the script, or a table of an attached database, may have that name.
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

    /// <summary>Finds the lasting moves in the statements that a program has run on a connection of its own.</summary>
    public static List<TableMove> FindAll(SqlScript script)
    {
        var operations = script.GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        var moves = operations.Where(operation => MovesTable(operation) && IsInMainDatabase(operation.Name));
        return moves.Select(operation => Create(operation, operation.Name.Name)).ToList();
    }

    private static bool MovesTable(Operation operation) => operation is DropObject or RenameObject && operation.Kind == SqlObjectKind.Table;

    private static bool IsInMainDatabase(QualifiedName name) => !name.IsTemporary && name.Schema is null or "main";

    private static TableMove Create(Operation operation, string name) => new(name, (operation as RenameObject)?.NewName.Name);
}

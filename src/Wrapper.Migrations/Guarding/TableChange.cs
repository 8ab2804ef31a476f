using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// One operation of a SQL script, such as the drop of one table, together with its statement. The properties help dbwrap to decide
/// whether a migration loses rows.
/// </summary>
/// <param name="IsConditional">Whether the operation is inside a code block such as <c>DO $$ … $$</c>, and so might not happen.</param>
internal sealed record TableChange(Statement Statement, Operation Operation, bool IsConditional)
{
    public QualifiedName Name => Operation.Name;

    /// <summary>Whether a new table is certain to exist afterwards under this name.</summary>
    public bool CreatesTable => Operation is CreateTable table && !table.IfNotExists && !IsConditional;

    public bool RenamesTable => Operation is RenameObject && Operation.Kind == SqlObjectKind.Table;

    /// <summary>The table's name after the operation.</summary>
    public QualifiedName NewName => Operation is RenameObject rename ? rename.NewName : Name;

    /// <summary>
    /// Whether the table is altered and keeps its rows. The rows might be copied to new storage, for example when a column's type changes.
    /// </summary>
    public bool AltersTable => Operation is AlterTable or RewriteTable && Operation.Kind == SqlObjectKind.Table;

    public bool DropsColumn => Operation is AlterTable alter && alter.Actions.OfType<DropColumn>().Any();

    /// <summary>Whether the table is dropped or truncated.</summary>
    public bool RemovesTable => Operation is DropObject or TruncateTable && Operation.Kind == SqlObjectKind.Table;

    public bool DropsSchemaWithTables => Operation is DropObject drop && drop.Kind == SqlObjectKind.Schema && drop.Cascades;

    /// <summary>
    /// Whether all rows are deleted. A delete inside a WITH clause does not count, because it is the usual way to move rows:
    /// <c>WITH moved AS (DELETE FROM a RETURNING *) INSERT INTO b …</c>.
    /// </summary>
    public bool DeletesAllRows => Operation is WriteRows write && write.DeletesAllRows && !write.IsInWithClause;

    /// <summary>Whether the operation removes all rows of the table, or of every table in the schema.</summary>
    public bool TakesAllRows => RemovesTable || DropsSchemaWithTables || DeletesAllRows;

    public static IEnumerable<TableChange> ListFor(EffectiveStatement statement) =>
        statement.Analysis.Operations.Select(operation => new TableChange(statement.Statement, operation, statement.IsConditional));
}

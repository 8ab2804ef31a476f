namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that looks for risky changes in one <c>ALTER TABLE</c>. A statement can have several actions, as in
/// <c>ALTER TABLE users ADD COLUMN age int, DROP COLUMN born</c>. This class passes each action to the check for that kind of action.
/// </summary>
/// <param name="review">Collects the findings for the migration. An action's <c>Offset</c> is its position in the migration file.</param>
/// <param name="table">What the linter knows about the table from the statements so far. The checks update this knowledge.</param>
/// <param name="droppedConstraints">Collects dropped constraints, which are reported at the end of the migration.</param>
internal sealed class AlterTableChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    private readonly ColumnChecks columnChecks = new(review, table, droppedConstraints);
    private readonly ConstraintChecks constraintChecks = new(review, table, droppedConstraints);

    public void Check(AlterTable alter)
    {
        foreach (var action in alter.Actions)
        {
            CheckAction(action);

            // Later checks need to know which tables the open transaction has locked against writes. Every action is assumed to take that
            // lock, with two exceptions. VALIDATE CONSTRAINT allows writes, and DETACH PARTITION is not known to block them.
            if (action is not (ValidateConstraint or DetachPartition))
            {
                review.LockedTables.Add(table);
            }
        }
    }

    private void CheckAction(TableAction action)
    {
        switch (action)
        {
            case AddColumn addition:
                columnChecks.CheckAdd(addition);
                break;
            case ColumnAction columnAction:
                CheckColumnAction(columnAction);
                break;
            case AddConstraint addition:
                constraintChecks.CheckAdd(addition.Constraint, action.Offset);
                break;
            case DropConstraint drop:
                constraintChecks.CheckDrop(drop.ConstraintName, action.Offset);
                break;
            case ValidateConstraint validation:
                constraintChecks.CheckValidate(validation.ConstraintName, action.Offset);
                break;
            // An action such as SET TABLESPACE rewrites the table. That matters only for a live table, which existed before this migration.
            case ChangeStorage when review.IsLive(table):
                review.Report(
                    action.Offset,
                    LintRuleNames.RewriteTable,
                    $"Blocks reads and writes of {table} while every row is written again.",
                    "Fill a new table in a background migration and switch to it, or do this in a maintenance window."
                );
                break;
        }
    }

    private void CheckColumnAction(ColumnAction action)
    {
        // If the linter has not seen the column's definition, it assumes that the column exists and has an unknown type.
        var column = table.Columns.GetValueOrDefault(action.ColumnName) ?? new KnownColumn(action.ColumnName, Type: null, AddedBy: null);
        switch (action)
        {
            case DropColumn:
                columnChecks.CheckDrop(column, action.Offset);
                break;
            case RenameColumn rename:
                columnChecks.CheckRename(column, rename.NewName, action.Offset);
                break;
            case ChangeColumnType change:
                columnChecks.CheckChangeType(column, change.NewType, change.HasConversion, action.Offset);
                break;
            case SetNotNull:
                columnChecks.CheckSetNotNull(column, action.Offset);
                break;
            case DropNotNull:
                columnChecks.CheckDropNotNull(column, action.Offset);
                break;
            case SetDefault:
                // Setting a default is safe, so the change is only recorded.
                table.Columns[column.Name] = column with { HasDefault = true };
                break;
            case DropDefault:
                columnChecks.CheckDropDefault(column, action.Offset);
                break;
        }
    }
}

namespace Wrapper.Schemas.Linting;

/// <summary>Goes through the actions of one <c>ALTER TABLE</c>, and hands each action to the check for it.</summary>
internal sealed class AlterTableChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    private readonly ColumnChecks columnChecks = new(review, table, droppedConstraints);
    private readonly ConstraintChecks constraintChecks = new(review, table, droppedConstraints);

    public void Check(AlterTable alter)
    {
        foreach (var action in alter.Actions)
        {
            CheckAction(action);

            // Validating a constraint lets writes go on. Detaching a partition is not known to block them.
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
                columnChecks.Add(addition);
                break;
            case ColumnAction columnAction:
                CheckColumnAction(columnAction);
                break;
            case AddConstraint addition:
                constraintChecks.Add(addition.Constraint, action.Offset);
                break;
            case DropConstraint drop:
                constraintChecks.Drop(drop.ConstraintName, action.Offset);
                break;
            case ValidateConstraint validation:
                constraintChecks.Validate(validation.ConstraintName, action.Offset);
                break;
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
        var column = table.Columns.GetValueOrDefault(action.ColumnName) ?? new KnownColumn(action.ColumnName, Type: null, AddedBy: null);
        switch (action)
        {
            case DropColumn:
                columnChecks.Drop(column, action.Offset);
                break;
            case RenameColumn rename:
                columnChecks.Rename(column, rename.NewName, action.Offset);
                break;
            case ChangeColumnType change:
                columnChecks.ChangeType(column, change.NewType, change.HasConversion, action.Offset);
                break;
            case SetNotNull:
                columnChecks.SetNotNull(column, action.Offset);
                break;
            case DropNotNull:
                columnChecks.DropNotNull(column, action.Offset);
                break;
            case SetDefault:
                table.Columns[column.Name] = column with { HasDefault = true };
                break;
            case DropDefault:
                columnChecks.DropDefault(column, action.Offset);
                break;
        }
    }
}

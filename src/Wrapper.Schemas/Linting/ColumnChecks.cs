namespace Wrapper.Schemas.Linting;

/// <summary>
/// Checks the changes to the columns of one table. Each method records its change in the known schema, and reports the change if it
/// breaks the previous release of the application.
/// </summary>
internal sealed class ColumnChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    private const string UseNewColumn =
        "Add a new column, write to both, copy the old rows in a background migration, and drop the old column in a later release.";

    /// <summary>Returns what lint keeps of a column that this migration defines, with what its type and its key imply.</summary>
    public KnownColumn ToKnownColumn(ColumnDefinition definition)
    {
        var column = new KnownColumn(definition.Name, definition.Type, review.Migration)
        {
            IsNotNull = definition.IsNotNull || definition.Generation == ColumnGeneration.Identity,
            HasDefault = definition.HasDefault || definition.Generation != ColumnGeneration.None,
            HasNotNullCheck = definition.HasNotNullCheck,
        };
        column = review.EngineRules.ApplyType(column);
        return definition.IsPrimaryKey ? review.EngineRules.ApplyPrimaryKey(column, isWholeKey: true) : column;
    }

    public void Add(AddColumn addition)
    {
        if (addition.IfNotExists && table.Columns.ContainsKey(addition.Column.Name))
        {
            return;
        }

        AddKnownColumn(ToKnownColumn(addition.Column), addition.Offset);
        review.CheckTableWork(table, new TableWork.NewColumn(addition.Column), addition.Offset);
    }

    public void Drop(KnownColumn column, int offset)
    {
        table.Columns.Remove(column.Name);
        if (review.IsLive(column))
        {
            Report(
                offset,
                LintRuleNames.DropColumn,
                $"Drops {FullName(column)} and its data. Queries of the previous release that name it fail.",
                "Ship a release that does not use the column first, and drop it in the one after."
            );
        }
    }

    public void Rename(KnownColumn column, string newName, int offset)
    {
        table.Columns.Remove(column.Name);
        table.Columns[newName] = column with { Name = newName };
        if (review.IsLive(column))
        {
            var problem = $"Renames {FullName(column)} to {newName}. Queries of the previous release that name it fail.";
            Report(offset, LintRuleNames.RenameColumn, problem, UseNewColumn);
        }
    }

    /// <param name="hasConversion">Whether the statement computes the new values with an expression.</param>
    public void ChangeType(KnownColumn column, DataType newType, bool hasConversion, int offset)
    {
        table.Columns[column.Name] = column with { Type = newType };
        var harm = review.EngineRules.DescribeTypeChange(column.Type, newType, hasConversion);
        if (harm is not null)
        {
            var fromOldType = string.IsNullOrEmpty(column.Type?.Text) ? "" : $"from {column.Type} ";
            Report(offset, LintRuleNames.ChangeType, $"Changes {FullName(column)} {fromOldType}to {newType}. {harm}", UseNewColumn);
        }
    }

    public void SetNotNull(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { IsNotNull = true };

        // If a constraint already keeps nulls out, no release writes them, and the engine need not check the rows.
        var hasValidatedCheck = table.NotNullChecks.ContainsValue(new NotNullCheck(column.Name, IsValidated: true));
        if (column.IsNotNull || column.HasNotNullCheck || hasValidatedCheck)
        {
            return;
        }

        var advice = review.EngineRules.AdviseOnNotNull(review, column);
        var problem = $"Makes {FullName(column)} NOT NULL{advice.ExtraHarm}. The previous release may still write nulls.";
        Report(offset, LintRuleNames.SetNotNull, problem, advice.Fix);
    }

    public void DropNotNull(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { IsNotNull = false };
        droppedConstraints.NoteDroppedNotNull(table, column, offset);
    }

    public void DropDefault(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { HasDefault = false };
        var isUnknown = column.Type is null;
        if (isUnknown || (column.IsNotNull && column.HasDefault))
        {
            Report(
                offset,
                LintRuleNames.DropDefault,
                $"Takes the default from {FullName(column)}. If it is NOT NULL, inserts of the previous release that leave it out fail.",
                "Ship a release that always gives a value first, and drop the default in the one after."
            );
        }
    }

    /// <summary>Checks a copy that has taken the table's place, as if an <c>ALTER TABLE</c> had made each of the differences.</summary>
    public void CompareWithReplacement(KnownObject replacement, int offset)
    {
        var oldColumns = table.Columns.Values.Where(column => column.Type is not null).ToList();
        foreach (var oldColumn in oldColumns)
        {
            CompareColumn(oldColumn, replacement.Columns.GetValueOrDefault(oldColumn.Name), offset);
        }

        // If some of the table's columns are unknown, a column that seems to be new may be one of them.
        if (!table.HasAllColumns)
        {
            return;
        }

        foreach (var newColumn in replacement.Columns.Values.Where(column => !table.Columns.ContainsKey(column.Name)))
        {
            AddKnownColumn(newColumn, offset);
        }
    }

    /// <param name="newColumn">Null if the replacement has no column of that name.</param>
    private void CompareColumn(KnownColumn oldColumn, KnownColumn? newColumn, int offset)
    {
        if (newColumn?.Type is null)
        {
            Drop(oldColumn, offset);
            return;
        }

        ChangeType(oldColumn, newColumn.Type, hasConversion: false, offset);
        if (newColumn.IsNotNull)
        {
            SetNotNull(oldColumn, offset);
        }
        else
        {
            DropNotNull(oldColumn, offset);
        }

        if (newColumn.IsRequired)
        {
            DropDefault(oldColumn, offset);
        }
    }

    private void AddKnownColumn(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column;
        if (column.IsRequired)
        {
            Report(
                offset,
                LintRuleNames.AddRequiredColumn,
                $"Adds {FullName(column)} as NOT NULL with no default: old rows have no value, and the previous release inserts none.",
                "Give it a constant DEFAULT. Or add it without NOT NULL, fill it, and require it in a later release."
            );
        }
    }

    private string FullName(KnownColumn column) => $"{table}.{column.Name}";

    /// <summary>Reports a finding if the table is live.</summary>
    private void Report(int offset, string rule, string problem, string fix)
    {
        if (review.IsLive(table))
        {
            review.Report(offset, rule, problem, fix);
        }
    }
}

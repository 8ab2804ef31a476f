namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that checks changes to the columns of one table. Each check records the change in
/// <paramref name="table"/>, which is what the linter knows about the table so far. The check then reports a finding if the change would
/// break the application's previous release. That release is still running during the migration.
/// </summary>
/// <remarks>
/// A table or a column is "live" if it existed before this migration, so that the previous release might use it. Every
/// <c>offset</c> is the position in the migration file at which a finding is reported.
/// </remarks>
internal sealed class ColumnChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    private const string AdviceToUseNewColumn =
        "Add a new column, write to both, copy the old rows in a background migration, and drop the old column in a later release.";

    /// <summary>Converts a column's definition, such as <c>id serial PRIMARY KEY</c>, into the facts that the linter remembers.</summary>
    public KnownColumn ToKnownColumn(ColumnDefinition definition)
    {
        var column = new KnownColumn(definition.Name, definition.Type, review.Migration)
        {
            IsNotNull = definition.IsNotNull || definition.Generation == ColumnGeneration.Identity,
            HasDefault = definition.HasDefault || definition.Generation != ColumnGeneration.None,
            HasNotNullCheck = definition.HasNotNullCheck,
        };

        // The type and the primary key can imply further facts. For example, PostgreSQL's serial implies NOT NULL and a default.
        column = review.EngineRules.ApplyType(column);
        return definition.IsPrimaryKey ? review.EngineRules.ApplyPrimaryKey(column, isWholeKey: true) : column;
    }

    public void CheckAdd(AddColumn addition)
    {
        if (addition.IfNotExists && table.Columns.ContainsKey(addition.Column.Name))
        {
            return;
        }

        AddKnownColumn(ToKnownColumn(addition.Column), addition.Offset);

        // The database might have to fill or check the new column in every row, and block the table during that time.
        review.CheckTableWork(table, new TableWork.NewColumn(addition.Column), addition.Offset);
    }

    public void CheckDrop(KnownColumn column, int offset)
    {
        table.Columns.Remove(column.Name);
        if (review.IsLive(column))
        {
            ReportIfTableIsLive(
                offset,
                LintRuleNames.DropColumn,
                $"Drops {FullName(column)} and its data. Queries of the previous release that name it fail.",
                "Ship a release that does not use the column first, and drop it in the one after."
            );
        }
    }

    public void CheckRename(KnownColumn column, string newName, int offset)
    {
        table.Columns.Remove(column.Name);
        table.Columns[newName] = column with { Name = newName };
        if (review.IsLive(column))
        {
            var problem = $"Renames {FullName(column)} to {newName}. Queries of the previous release that name it fail.";
            ReportIfTableIsLive(offset, LintRuleNames.RenameColumn, problem, AdviceToUseNewColumn);
        }
    }

    /// <param name="hasConversion">Whether the statement computes the new values with an expression, as in <c>USING age::int</c>.</param>
    public void CheckChangeType(KnownColumn column, DataType newType, bool hasConversion, int offset)
    {
        table.Columns[column.Name] = column with { Type = newType };
        var harm = review.EngineRules.DescribeTypeChange(column.Type, newType, hasConversion);
        if (harm is not null)
        {
            var fromOldType = string.IsNullOrEmpty(column.Type?.Text) ? "" : $"from {column.Type} ";
            var problem = $"Changes {FullName(column)} {fromOldType}to {newType}. {harm}";
            ReportIfTableIsLive(offset, LintRuleNames.ChangeType, problem, AdviceToUseNewColumn);
        }
    }

    public void CheckSetNotNull(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { IsNotNull = true };

        // The change is safe if the column already rejects nulls, for example through CHECK (email IS NOT NULL). The application cannot be
        // writing nulls, and the database does not have to scan the rows.
        var hasValidatedCheck = table.NotNullChecks.ContainsValue(new NotNullCheck(column.Name, IsValidated: true));
        if (column.IsNotNull || column.HasNotNullCheck || hasValidatedCheck)
        {
            return;
        }

        var advice = review.EngineRules.AdviseOnNotNull(review, column);
        var problem = $"Makes {FullName(column)} NOT NULL{advice.ExtraHarm}. The previous release may still write nulls.";
        ReportIfTableIsLive(offset, LintRuleNames.SetNotNull, problem, advice.Fix);
    }

    public void CheckDropNotNull(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { IsNotNull = false };
        droppedConstraints.NoteDroppedNotNull(table, column, offset);
    }

    public void CheckDropDefault(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column with { HasDefault = false };

        // The variable "column" still describes the column before the change. Dropping the default is harmful only for a NOT NULL column. A
        // column whose definition the linter has not seen might be NOT NULL, so it is reported too.
        var isDefinitionUnknown = column.Type is null;
        var becomesRequired = column.IsNotNull && column.HasDefault;
        if (isDefinitionUnknown || becomesRequired)
        {
            ReportIfTableIsLive(
                offset,
                LintRuleNames.DropDefault,
                $"Takes the default from {FullName(column)}. If it is NOT NULL, inserts of the previous release that leave it out fail.",
                "Ship a release that always gives a value first, and drop the default in the one after."
            );
        }
    }

    /// <summary>
    /// Checks a rebuilt table: the migration has copied the rows into a new table, and has given the new table the old name. Each
    /// difference between the two tables is checked as if an <c>ALTER TABLE</c> had made that change.
    /// </summary>
    public void CompareWithReplacement(KnownObject replacement, int offset)
    {
        // A column without a type is a column whose definition the linter has not seen, so there is nothing to compare.
        var oldColumns = table.Columns.Values.Where(column => column.Type is not null).ToList();
        foreach (var oldColumn in oldColumns)
        {
            CompareColumn(oldColumn, replacement.Columns.GetValueOrDefault(oldColumn.Name), offset);
        }

        // If some of the table's columns are unknown, a column that seems to be new might be one of them.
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
            CheckDrop(oldColumn, offset);
            return;
        }

        // Each check below reports a finding only if the new column really differs from the old column.
        CheckChangeType(oldColumn, newColumn.Type, hasConversion: false, offset);
        if (newColumn.IsNotNull)
        {
            CheckSetNotNull(oldColumn, offset);
        }
        else
        {
            CheckDropNotNull(oldColumn, offset);
        }

        // IsRequired means NOT NULL without a default. So if the old column had a default, the rebuild has dropped it.
        if (newColumn.IsRequired)
        {
            CheckDropDefault(oldColumn, offset);
        }
    }

    private void AddKnownColumn(KnownColumn column, int offset)
    {
        table.Columns[column.Name] = column;

        // IsRequired means NOT NULL without a default.
        if (column.IsRequired)
        {
            ReportIfTableIsLive(
                offset,
                LintRuleNames.AddRequiredColumn,
                $"Adds {FullName(column)} as NOT NULL with no default: old rows have no value, and the previous release inserts none.",
                "Give it a constant DEFAULT. Or add it without NOT NULL, fill it, and require it in a later release."
            );
        }
    }

    private string FullName(KnownColumn column) => $"{table}.{column.Name}";

    private void ReportIfTableIsLive(int offset, string rule, string problem, string fix)
    {
        if (review.IsLive(table))
        {
            review.Report(offset, rule, problem, fix);
        }
    }
}

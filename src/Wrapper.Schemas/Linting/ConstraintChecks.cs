namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that checks changes to the constraints of one table. Each check records the change in
/// <paramref name="table"/>, which is what the linter knows about the table so far. Some changes make the database process every row (a
/// <see cref="TableWork"/>). The rules for the database engine then decide whether that blocks the table and must be reported.
/// </summary>
/// <remarks>Every <c>offset</c> is the position in the migration file at which a finding is reported.</remarks>
internal sealed class ConstraintChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    public void CheckAdd(ConstraintDefinition constraint, int offset)
    {
        droppedConstraints.NoteAddedConstraint(table, constraint.Name);
        RecordNotNullCheck(constraint);
        RecordPrimaryKey(constraint);

        var work = FindWorkForEveryRow(constraint);
        if (work is not null)
        {
            review.CheckTableWork(table, work, offset);
        }
    }

    /// <summary>
    /// Checks <c>VALIDATE CONSTRAINT</c>, which tests the existing rows against a constraint that was added as <c>NOT VALID</c>.
    /// </summary>
    public void CheckValidate(string name, int offset)
    {
        if (table.NotNullChecks.TryGetValue(name, out var check))
        {
            table.NotNullChecks[name] = check with { IsValidated = true };
        }

        review.CheckTableWork(table, new TableWork.Validation(), offset);
    }

    public void CheckDrop(string name, int offset)
    {
        // The variable "check" is null unless the dropped constraint has the form CHECK (column IS NOT NULL).
        table.NotNullChecks.Remove(name, out var check);
        droppedConstraints.NoteDroppedConstraint(table, name, check?.ColumnName, offset);
    }

    /// <summary>
    /// Returns what the database must do with every row to add the constraint. Returns null if the rows are not read, as with <c>NOT
    /// VALID</c> or <c>USING INDEX</c>.
    /// </summary>
    private static TableWork? FindWorkForEveryRow(ConstraintDefinition constraint) =>
        constraint.Kind switch
        {
            ConstraintKind.Check or ConstraintKind.ForeignKey when !constraint.SkipsValidation =>
                new TableWork.ConstraintScan(IsForeignKey: constraint.Kind == ConstraintKind.ForeignKey),
            ConstraintKind.PrimaryKey or ConstraintKind.Unique or ConstraintKind.Exclusion when !constraint.UsesExistingIndex =>
                new TableWork.IndexBuild(constraint.Kind),
            _ => null,
        };

    /// <summary>
    /// Remembers a constraint of the form <c>CHECK (email IS NOT NULL)</c>, which can make a later <c>SET NOT NULL</c> safe.
    /// </summary>
    private void RecordNotNullCheck(ConstraintDefinition constraint)
    {
        if (constraint.NotNullColumn is null)
        {
            return;
        }

        // PostgreSQL gives an unnamed constraint a name such as users_email_check. Later statements can use that name.
        var name = constraint.Name ?? $"{table.Name.Name}_{constraint.NotNullColumn}_check";
        table.NotNullChecks[name] = new NotNullCheck(constraint.NotNullColumn, IsValidated: !constraint.SkipsValidation);
    }

    /// <summary>Records what a primary key implies for its columns, such as NOT NULL. Other constraints have no key columns.</summary>
    private void RecordPrimaryKey(ConstraintDefinition constraint)
    {
        foreach (var name in constraint.KeyColumns.Where(table.Columns.ContainsKey))
        {
            table.Columns[name] = review.EngineRules.ApplyPrimaryKey(table.Columns[name], isWholeKey: constraint.KeyColumns.Count == 1);
        }
    }
}

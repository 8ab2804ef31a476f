namespace Wrapper.Schemas.Linting;

/// <summary>
/// Checks the changes to the constraints of one table. Each method records its change in the known schema, and tells the engine's
/// rules which work the change takes for every row.
/// </summary>
internal sealed class ConstraintChecks(MigrationReview review, KnownObject table, DroppedConstraintChecks droppedConstraints)
{
    public void Add(ConstraintDefinition constraint, int offset)
    {
        droppedConstraints.NoteAddedConstraint(table, constraint.Name);
        LearnNotNullCheck(constraint);
        LearnPrimaryKey(constraint);

        var work = FindWork(constraint);
        if (work is not null)
        {
            review.CheckTableWork(table, work, offset);
        }
    }

    public void Validate(string name, int offset)
    {
        if (table.NotNullChecks.TryGetValue(name, out var check))
        {
            table.NotNullChecks[name] = check with { IsValidated = true };
        }

        review.CheckTableWork(table, new TableWork.Validation(), offset);
    }

    public void Drop(string name, int offset)
    {
        table.NotNullChecks.Remove(name, out var check);
        droppedConstraints.NoteDroppedConstraint(table, name, check?.ColumnName, offset);
    }

    /// <summary>Returns the work for every row that adding the constraint takes, or null if it takes none.</summary>
    private static TableWork? FindWork(ConstraintDefinition constraint) =>
        constraint.Kind switch
        {
            ConstraintKind.Check or ConstraintKind.ForeignKey when !constraint.SkipsValidation =>
                new TableWork.ConstraintScan(IsForeignKey: constraint.Kind == ConstraintKind.ForeignKey),
            ConstraintKind.PrimaryKey or ConstraintKind.Unique or ConstraintKind.Exclusion when !constraint.UsesExistingIndex =>
                new TableWork.IndexBuild(constraint.Kind),
            _ => null,
        };

    private void LearnNotNullCheck(ConstraintDefinition constraint)
    {
        if (constraint.NotNullColumn is null)
        {
            return;
        }

        // A later statement can name a constraint that was added without a name by the name that the server chooses.
        var name = constraint.Name ?? $"{table.Name.Name}_{constraint.NotNullColumn}_check";
        table.NotNullChecks[name] = new NotNullCheck(constraint.NotNullColumn, IsValidated: !constraint.SkipsValidation);
    }

    private void LearnPrimaryKey(ConstraintDefinition constraint)
    {
        foreach (var name in constraint.KeyColumns.Where(table.Columns.ContainsKey))
        {
            table.Columns[name] = review.EngineRules.ApplyPrimaryKey(table.Columns[name], isWholeKey: constraint.KeyColumns.Count == 1);
        }
    }
}

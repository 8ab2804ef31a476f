namespace Wrapper.Schemas.Linting;

/// <summary>Adds the objects that a migration creates to the known schema. Creating them hurts nobody, so nothing is reported.</summary>
internal sealed class CreateChecks(MigrationReview review, DroppedConstraintChecks droppedConstraints)
{
    /// <param name="name">The object's name as <see cref="MigrationReview.Resolve"/> spells it.</param>
    public void Learn(CreateObject creation, QualifiedName name, int offset)
    {
        var knownObject = review.Schema.Find(creation.Kind, name);
        if (knownObject is not null && creation.IfNotExists)
        {
            return;
        }

        // An object that only gets a new definition stays live.
        if (knownObject is null || !creation.OrReplace)
        {
            knownObject = new KnownObject(creation.Kind, name, review.Migration);
            review.Schema.Add(knownObject);
        }

        if (creation is CreateTable table)
        {
            LearnTable(knownObject, table, offset);
        }
        else if (creation is CreateRoutine routine)
        {
            knownObject.Signature = routine.Signature;
            knownObject.IsVolatileFunction = routine.IsVolatile;
            knownObject.IsTriggerFunction = routine.IsTriggerFunction;
        }
    }

    private void LearnTable(KnownObject table, CreateTable creation, int offset)
    {
        table.HasAllColumns = creation.ListsAllColumns;
        table.IsPartitioned = creation.IsPartitioned;

        var columnChecks = new ColumnChecks(review, table, droppedConstraints);
        foreach (var definition in creation.Columns)
        {
            table.Columns[definition.Name] = columnChecks.ToKnownColumn(definition);
        }

        var constraintChecks = new ConstraintChecks(review, table, droppedConstraints);
        foreach (var constraint in creation.Constraints)
        {
            constraintChecks.Add(constraint, offset);
        }
    }
}

namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that handles CREATE statements. It records each new table, function or other object in the linter's model
/// of the schema, so that later statements can be checked. Creating an object is safe, so nothing is reported.
/// </summary>
internal sealed class CreateChecks(MigrationReview review, DroppedConstraintChecks droppedConstraints)
{
    /// <param name="name">The object's name, with its schema unless that is the default schema.</param>
    /// <param name="offset">The position of the statement in the migration file.</param>
    public void Record(CreateObject creation, QualifiedName name, int offset)
    {
        var knownObject = review.Schema.Find(creation.Kind, name);
        if (knownObject is not null && creation.IfNotExists)
        {
            return;
        }

        // CREATE OR REPLACE keeps an existing object. That object must still count as older than this migration, because the running
        // application might use it.
        if (knownObject is null || !creation.OrReplace)
        {
            knownObject = new KnownObject(creation.Kind, name, review.Migration);
            review.Schema.Add(knownObject);
        }

        if (creation is CreateTable table)
        {
            RecordTable(knownObject, table, offset);
        }
        else if (creation is CreateRoutine routine)
        {
            knownObject.Signature = routine.Signature;
            knownObject.IsVolatileFunction = routine.IsVolatile;
            knownObject.IsTriggerFunction = routine.IsTriggerFunction;
        }
    }

    private void RecordTable(KnownObject table, CreateTable creation, int offset)
    {
        table.HasAllColumns = creation.ListsAllColumns;
        table.IsPartitioned = creation.IsPartitioned;

        var columnChecks = new ColumnChecks(review, table, droppedConstraints);
        foreach (var definition in creation.Columns)
        {
            table.Columns[definition.Name] = columnChecks.ToKnownColumn(definition);
        }

        // CheckAdd is called only to record facts, such as that a primary key implies NOT NULL. It reports nothing here, because nobody
        // uses a new table yet.
        var constraintChecks = new ConstraintChecks(review, table, droppedConstraints);
        foreach (var constraint in creation.Constraints)
        {
            constraintChecks.CheckAdd(constraint, offset);
        }
    }
}

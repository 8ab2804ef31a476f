using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Collects the objects that a schema repair must drop, and the columns that the repair must change in place.</summary>
/// <remarks>
/// PostgreSQL refuses to drop an object, or to change a column's type, while other objects depend on it. <c>DROP ... CASCADE</c> would
/// avoid that error, but would also remove objects that the script does not mention. So this class follows the dependencies itself, and
/// every dependent object is dropped by name. The repair planner later creates the dropped objects again. A dependent column is usually not
/// dropped, but "detached": it keeps its values, and temporarily loses its default or its type.
/// </remarks>
internal sealed class RemovalPlan
{
    private readonly SchemaDescription expectedSchema;
    private readonly SchemaDescription actualSchema;

    // The keys of these dictionaries are labels, such as "table public.users".
    private readonly Dictionary<string, List<SchemaObject>> dependentsByLabel = [];
    private readonly Dictionary<string, PlannedObject> dropsByLabel = [];
    private readonly Dictionary<string, PlannedColumnChange> columnChangesByLabel = [];

    public RemovalPlan(SchemaDescription expectedSchema, SchemaDescription actualSchema)
    {
        this.expectedSchema = expectedSchema;
        this.actualSchema = actualSchema;

        foreach (var actualObject in actualSchema.Objects)
        {
            foreach (var dependencyLabel in actualObject.DependsOn)
            {
                dependentsByLabel.TryAdd(dependencyLabel, []);
                dependentsByLabel[dependencyLabel].Add(actualObject);
            }
        }
    }

    /// <summary>The objects to drop. The members of a dropped table, such as its columns and indexes, are included.</summary>
    public IEnumerable<PlannedObject> Drops => dropsByLabel.Values;

    /// <summary>The columns to change in place. A column that is also going to be dropped is not included.</summary>
    public IEnumerable<PlannedColumnChange> ColumnChanges => columnChangesByLabel.Values.Where(change => !IsDropped(change.ActualColumn));

    public bool IsDropped(SchemaObject schemaObject) => dropsByLabel.ContainsKey(schemaObject.Label);

    /// <summary>Plans to drop an object with its members, and plans to remove everything that depends on the object.</summary>
    public void Drop(SchemaObject actualObject, Difference cause)
    {
        if (IsDropped(actualObject))
        {
            return;
        }

        dropsByLabel.Add(actualObject.Label, new PlannedObject(actualObject, cause));
        foreach (var member in actualSchema.MembersOf(actualObject))
        {
            Drop(member, cause);
        }

        foreach (var dependent in GetDependents(actualObject))
        {
            RemoveDependency(dependent, actualObject, cause);
        }
    }

    /// <summary>Plans to change a column in place, in a way that keeps the column's type. Dependent objects are not affected.</summary>
    /// <param name="detachment">
    /// What is temporarily removed from the column: nothing, its default, or its default and its type. If this method is called several
    /// times for one column, the value that removes the most applies.
    /// </param>
    public void ChangeColumn(SchemaObject actualColumn, ColumnDetachment detachment, Difference cause)
    {
        if (!columnChangesByLabel.TryGetValue(actualColumn.Label, out var earlierChange))
        {
            columnChangesByLabel[actualColumn.Label] = new PlannedColumnChange(actualColumn, detachment, cause);
        }
        else if (detachment > earlierChange.Detachment)
        {
            columnChangesByLabel[actualColumn.Label] = earlierChange with { Detachment = detachment };
        }
    }

    /// <summary>
    /// Plans to change a column's type in place, and plans to remove the dependent objects that would prevent the change.
    /// </summary>
    public void ChangeColumnType(SchemaObject actualColumn, ColumnDetachment detachment, Difference cause)
    {
        ChangeColumn(actualColumn, detachment, cause);

        var isConvertedToTextFirst = detachment == ColumnDetachment.DefaultAndType;
        foreach (var dependent in GetDependents(actualColumn))
        {
            if (isConvertedToTextFirst || !IsConvertedByPostgres(dependent))
            {
                RemoveDependency(dependent, actualColumn, cause);
            }
        }
    }

    private List<SchemaObject> GetDependents(SchemaObject actualObject) => dependentsByLabel.GetValueOrDefault(actualObject.Label) ?? [];

    /// <summary>
    /// Whether PostgreSQL adapts the dependent object correctly when a column gets a new type. That is true for an index or a constraint
    /// without a cast. PostgreSQL would keep an old cast, so the definition would differ from the expected definition.
    /// </summary>
    private static bool IsConvertedByPostgres(SchemaObject dependent)
    {
        var definition = dependent[SchemaProperty.Definition];
        var isIndexOrConstraint = dependent.Kind is ObjectKind.Index or ObjectKind.Constraint;
        return isIndexOrConstraint && definition is not null && !definition.Contains("::", StringComparison.Ordinal);
    }

    /// <summary>
    /// Plans to drop or detach <paramref name="dependent"/>, so that <paramref name="dependency"/> can be dropped or changed. For example,
    /// the dependent is a view, and the dependency is a table that the view reads.
    /// </summary>
    private void RemoveDependency(SchemaObject dependent, SchemaObject dependency, Difference cause)
    {
        if (dependent.Kind == ObjectKind.Column && MustKeepValues(dependent))
        {
            DetachColumn(dependent, dependency, cause);
        }
        else if (MustDropDependent(dependent, dependency))
        {
            Drop(dependent, cause);
        }
    }

    /// <summary>
    /// Whether the column's values must be kept. Generated values can be computed again, unless the column is expected to stop being
    /// generated.
    /// </summary>
    private bool MustKeepValues(SchemaObject actualColumn)
    {
        if (!actualColumn.Has(SchemaProperty.Generated))
        {
            return true;
        }

        var expectedColumn = expectedSchema.Find(actualColumn.Label);
        return expectedColumn is not null && !expectedColumn.Has(SchemaProperty.Generated);
    }

    private void DetachColumn(SchemaObject actualColumn, SchemaObject dependency, Difference cause)
    {
        if (IsUsedByColumnType(dependency, actualColumn))
        {
            ChangeColumnType(actualColumn, ColumnDetachment.DefaultAndType, cause);
        }
        else
        {
            ChangeColumn(actualColumn, ColumnDetachment.Default, cause);
        }
    }

    /// <summary>Whether the column uses the dependency through its type or collation, and not only in its default expression.</summary>
    private static bool IsUsedByColumnType(SchemaObject dependency, SchemaObject column)
    {
        if (dependency.Kind == ObjectKind.Collation)
        {
            return true;
        }

        if (dependency.Kind is ObjectKind.Function or ObjectKind.Sequence or ObjectKind.Column or ObjectKind.Operator)
        {
            return false;
        }

        // A description writes a user-defined type with its schema, as in public.mood. A built-in type has no schema.
        var type = column[SchemaProperty.Type] ?? "";
        return type.Contains('.', StringComparison.Ordinal);
    }

    private bool MustDropDependent(SchemaObject dependent, SchemaObject dependency)
    {
        switch (dependent.Kind)
        {
            case ObjectKind.Table:
                // A table is dropped only together with its parent table, and not if the repair detaches the table from that parent.
                return dependency.Kind == ObjectKind.Table && !IsMovedToAnotherParent(dependent);

            case ObjectKind.Extension:
                // Dropping an extension can lose data, so an extension is never dropped only to allow another change.
                return false;

            case ObjectKind.Publication:
                // PostgreSQL removes a dropped table from a publication automatically. If the table is in the expected schema, the repair
                // creates it again. The publication must then be created again too, so that it includes the new table.
                var publishedObject = actualSchema.GetParentOrSelf(dependency);
                return expectedSchema.Contains(publishedObject);

            default:
                return true;
        }
    }

    private bool IsMovedToAnotherParent(SchemaObject actualTable)
    {
        var expectedTable = expectedSchema.Find(actualTable.Label);
        if (expectedTable is null)
        {
            return false;
        }

        return expectedTable[SchemaProperty.PartitionOf] != actualTable[SchemaProperty.PartitionOf]
            || expectedTable[SchemaProperty.Inherits] != actualTable[SchemaProperty.Inherits];
    }
}

/// <summary>An object that a repair drops or creates, with the difference that makes this necessary.</summary>
internal sealed record PlannedObject(SchemaObject Object, Difference Cause);

/// <summary>A column that a repair changes in place, with the first difference that made this necessary.</summary>
internal sealed record PlannedColumnChange(SchemaObject ActualColumn, ColumnDetachment Detachment, Difference Cause);

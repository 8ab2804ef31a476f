using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Describes what happens to each object that a schema repair drops. It writes the DROP statement, and finds the replacement object, if
/// there is one. The <see cref="RemovalPlan"/>, which lists the dropped objects, must be complete.
/// </summary>
/// <param name="differences">The differences that the repair deals with.</param>
internal sealed class DroppedObjects(
    SchemaDescription expectedSchema,
    SchemaDescription actualSchema,
    RemovalPlan removals,
    IReadOnlyList<Difference> differences
)
{
    private readonly PostgresDefinitions definitions = new(actualSchema);

    /// <summary>The labels, such as <c>table public.users_backup</c>, of the objects that the repair removes permanently.</summary>
    private readonly HashSet<string> unexpectedLabels = differences
        .Where(difference => difference.Change == ChangeKind.Unexpected)
        .Select(difference => difference.Subject.Label)
        .ToHashSet();

    /// <summary>Writes the statement that drops the object. The list is empty if the object disappears together with its table.</summary>
    public List<StagedStatement> BuildStatements(SchemaObject actualObject)
    {
        if (!NeedsDropStatement(actualObject))
        {
            return [];
        }

        return [new StagedStatement(definitions.Drop(actualObject), RepairStage.Remove, IsDestructive: LosesData(actualObject))];
    }

    /// <summary>Finds the object to create in place of a dropped object. Returns null if the dropped object does not come back.</summary>
    public SchemaObject? FindReplacement(SchemaObject actualObject)
    {
        var expectedObject = expectedSchema.Find(actualObject.Label);
        if (expectedObject is not null)
        {
            return expectedObject;
        }

        var parent = actualSchema.ParentOf(actualObject);
        var isRemovedOnPurpose = IsUnexpected(actualObject) || (parent is not null && IsUnexpected(parent));
        if (isRemovedOnPurpose || actualObject.Has(SchemaProperty.Inherited))
        {
            return null;
        }

        // What remains is an extra object that the user ignores with --drift-ignore. It was dropped only because it depends on something
        // that the repair changes, so it is created again as it was. A table and its columns and indexes are not created again, because the
        // table's rows would be lost anyway.
        var outermostDroppedObject = FindDroppedParent(actualObject) ?? actualObject;
        return outermostDroppedObject.Kind == ObjectKind.Table ? null : actualObject;
    }

    private bool NeedsDropStatement(SchemaObject actualObject)
    {
        // An inherited column is dropped through the table that it is inherited from.
        if (actualObject.Has(SchemaProperty.Inherited))
        {
            return false;
        }

        var droppedParent = FindDroppedParent(actualObject);
        if (droppedParent is null)
        {
            return true;
        }

        // Dropping a table also drops its members, such as its indexes and constraints. But some members must be dropped earlier. For
        // example, two dropped tables can have foreign keys to each other. Neither table can be dropped until one of the keys is gone.
        return actualObject.Kind != ObjectKind.Column && DependsOnAnotherDroppedObject(actualObject, droppedParent);
    }

    /// <summary>
    /// Whether the member depends on a dropped object outside its parent. An example is a foreign key to another dropped table.
    /// </summary>
    private bool DependsOnAnotherDroppedObject(SchemaObject member, SchemaObject parent)
    {
        var droppedDependencies = actualSchema.FindAll(member.DependsOn).Where(removals.IsDropped);
        return droppedDependencies.Any(dependency => actualSchema.GetParentOrSelf(dependency).Label != parent.Label);
    }

    private bool LosesData(SchemaObject actualObject) =>
        actualObject.Kind switch
        {
            ObjectKind.Table or ObjectKind.Sequence or ObjectKind.Extension => true,

            // An expected materialized view or publication is created again by the same script.
            ObjectKind.MaterializedView or ObjectKind.Publication => !expectedSchema.Contains(actualObject),

            // The values of a generated column can be computed again.
            ObjectKind.Column => !actualObject.Has(SchemaProperty.Generated),
            _ => false,
        };

    /// <summary>
    /// Returns the table, view or domain that the object is a member of, if that parent is dropped too. Otherwise returns null.
    /// </summary>
    private SchemaObject? FindDroppedParent(SchemaObject actualObject)
    {
        var parent = actualSchema.ParentOf(actualObject);
        return parent is not null && removals.IsDropped(parent) ? parent : null;
    }

    private bool IsUnexpected(SchemaObject actualObject) => unexpectedLabels.Contains(actualObject.Label);
}

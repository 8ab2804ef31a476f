using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Works out all that has to make way when objects are dropped or columns change their type. Each is then dropped by name:
/// <c>CASCADE</c> would take away more than it says.
/// </summary>
internal sealed class PostgresRemovals(SchemaDescription expected, SchemaDescription actual)
{
    private readonly ILookup<string, SchemaObject> dependents = actual
        .Objects.SelectMany(item => item.DependsOn, (item, label) => (item, label))
        .ToLookup(pair => pair.label, pair => pair.item);

    /// <summary>By label.</summary>
    public Dictionary<string, (SchemaObject Item, Difference Cause)> Dropped { get; } = [];

    /// <summary>The columns that change in place, by label.</summary>
    public Dictionary<string, (SchemaObject Item, ColumnDetachment Release, Difference Cause)> Columns { get; } = [];

    public void Drop(SchemaObject item, Difference cause)
    {
        if (!Dropped.TryAdd(item.Label, (item, cause)))
        {
            return;
        }

        foreach (var member in actual.MembersOf(item))
        {
            Drop(member, cause);
        }

        foreach (var dependent in dependents[item.Label])
        {
            MakeWay(dependent, item, cause);
        }
    }

    public void Change(SchemaObject column, ColumnDetachment release, Difference cause, bool changesType)
    {
        var known = Columns.TryGetValue(column.Label, out var earlier) ? earlier : (Item: column, Release: release, Cause: cause);
        Columns[column.Label] = known with { Release = release > known.Release ? release : known.Release };
        foreach (var dependent in changesType ? dependents[column.Label] : [])
        {
            // PostgreSQL carries keys and indexes over to a new type by itself, but a cast in one would stay as it is.
            var isCarriedOver =
                dependent.Kind is ObjectKind.Index or ObjectKind.Constraint
                && release != ColumnDetachment.DefaultAndType
                && dependent[SchemaProperty.Definition]?.Contains("::", StringComparison.Ordinal) == false;
            if (!isCarriedOver)
            {
                MakeWay(dependent, column, cause);
            }
        }
    }

    private void MakeWay(SchemaObject dependent, SchemaObject needed, Difference cause)
    {
        switch (dependent.Kind)
        {
            case ObjectKind.Column when !dependent.Has(SchemaProperty.Generated) || expected.Find(dependent.Label)?.Has(SchemaProperty.Generated) == false:
                var isItsType =
                    needed.Kind == ObjectKind.Collation
                    || (
                        needed.Kind is not (ObjectKind.Function or ObjectKind.Sequence or ObjectKind.Column or ObjectKind.Operator)
                        && dependent[SchemaProperty.Type]?.Contains('.', StringComparison.Ordinal) == true
                    );
                Change(dependent, isItsType ? ColumnDetachment.DefaultAndType : ColumnDetachment.Default, cause, isItsType);
                break;
            case ObjectKind.Table when needed.Kind != ObjectKind.Table || LeavesItsParent(dependent):
            case ObjectKind.Extension:
                break;
            case ObjectKind.Publication when expected.Find((actual.ParentOf(needed) ?? needed).Label) is null:
                // What goes for good leaves a publication by itself.
                break;
            default:
                Drop(dependent, cause);
                break;
        }
    }

    private bool LeavesItsParent(SchemaObject table) =>
        expected.Find(table.Label) is { } wanted
        && (wanted[SchemaProperty.PartitionOf], wanted[SchemaProperty.Inherits]) != (table[SchemaProperty.PartitionOf], table[SchemaProperty.Inherits]);
}

using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Numbers the objects of a schema description so that each object comes after the objects that it depends on. A repair script creates
/// objects in this order, and drops objects in the reverse order.
/// </summary>
/// <remarks>
/// This is a topological sort by depth-first search. A dependency that would close a cycle is ignored. Objects are identified by their
/// labels, such as <c>table public.users</c>.
/// </remarks>
internal sealed class DependencyOrder
{
    private readonly SchemaDescription schema;
    private readonly HashSet<string> visitedLabels = [];
    private readonly Dictionary<string, int> positionsByLabel = [];

    public DependencyOrder(SchemaDescription schema)
    {
        this.schema = schema;

        // The kinds are in a useful default order: schemas first, then types, then tables, and so on.
        foreach (var schemaObject in schema.Objects.OrderBy(schemaObject => schemaObject.Kind))
        {
            Visit(schemaObject);
        }
    }

    /// <summary>Returns the object's position in the order. An object that the description does not have comes last.</summary>
    public int GetPosition(SchemaObject schemaObject) => positionsByLabel.GetValueOrDefault(schemaObject.Label, positionsByLabel.Count);

    private void Visit(SchemaObject schemaObject)
    {
        // A member, such as an index, comes after its table.
        var parent = schema.ParentOf(schemaObject);
        if (parent is not null)
        {
            Visit(parent);
        }

        var isFirstVisit = visitedLabels.Add(schemaObject.Label);
        if (!isFirstVisit)
        {
            return;
        }

        // The list is empty unless the object is a table. A table's columns are numbered directly after the table.
        var columns = schema.ColumnsOf(schemaObject).ToList();
        foreach (var dependency in FindDependencies(schemaObject, columns))
        {
            Visit(dependency);
        }

        var nextPosition = positionsByLabel.Count;
        positionsByLabel[schemaObject.Label] = nextPosition;

        foreach (var column in columns)
        {
            Visit(column);
        }
    }

    /// <summary>A table is created together with its columns, so a table also depends on everything that its columns depend on.</summary>
    private IEnumerable<SchemaObject> FindDependencies(SchemaObject schemaObject, List<SchemaObject> columns)
    {
        var columnLabels = columns.Select(column => column.Label);
        var dependenciesOfColumns = columns.SelectMany(column => column.DependsOn).Except(columnLabels);
        return schema.FindAll(dependenciesOfColumns.Concat(schemaObject.DependsOn));
    }
}

using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>An order in which the objects of a description can be created. In reverse, they can be dropped.</summary>
internal sealed class DependencyOrder
{
    private readonly SchemaDescription description;
    private readonly HashSet<string> visited = [];
    private readonly Dictionary<string, int> ranks = [];

    public DependencyOrder(SchemaDescription description)
    {
        this.description = description;
        foreach (var item in description.Objects.OrderBy(item => item.Kind))
        {
            Visit(item);
        }
    }

    /// <summary>What the description does not hold comes last.</summary>
    public int RankOf(SchemaObject item) => ranks.GetValueOrDefault(item.Label, ranks.Count);

    private void Visit(SchemaObject item)
    {
        if (description.ParentOf(item) is { } parent)
        {
            Visit(parent);
        }

        if (!visited.Add(item.Label))
        {
            return;
        }

        // A table is created with its columns, and so needs what they need.
        var columns = description.ColumnsOf(item).ToList();
        var needs = columns.SelectMany(column => column.DependsOn).Except(columns.Select(column => column.Label)).Concat(item.DependsOn);
        foreach (var needed in needs.Select(description.Find).OfType<SchemaObject>())
        {
            Visit(needed);
        }

        ranks[item.Label] = ranks.Count;
        columns.ForEach(Visit);
    }
}

namespace Wrapper.Schemas.Linting;

/// <summary>
/// The constraints that a migration drops, on which the previous release may rely. They are judged at its end, because one may have
/// been put back by then, or have gone with its column.
/// </summary>
internal sealed class Promises(Review review)
{
    private const string Fix = "Ship a release that does not rely on it first, and drop it in the one after.";

    private readonly List<(KnownObject Table, string Name, string? NotNullColumn, int At)> constraints = [];
    private readonly List<(KnownObject Table, string Column, int At)> notNulls = [];
    private readonly HashSet<(KnownObject Table, string? Name)> added = [];

    public void AddConstraint(KnownObject table, string? name)
    {
        added.Add((table, name));
        constraints.RemoveAll(dropped => dropped.Table == table && dropped.Name == name);
    }

    /// <param name="notNullColumn">The column of which it only says that it is not null.</param>
    public void DropConstraint(KnownObject table, string name, string? notNullColumn, int at)
    {
        if (review.IsLive(table) && !added.Contains((table, name)))
        {
            constraints.Add((table, name, notNullColumn, at));
        }
    }

    public void DropNotNull(KnownObject table, Column column, int at)
    {
        if (review.IsLive(table) && review.IsLive(column) && (column.NotNull || column.Type is null))
        {
            notNulls.Add((table, column.Name, at));
        }
    }

    public void Judge()
    {
        foreach (var (table, name, column, at) in constraints)
        {
            if (review.Schema.Find(table.Kind, table.Name) == table && table.Columns.GetValueOrDefault(column ?? "")?.NotNull != true)
            {
                var problem =
                    $"Drops the constraint {name} of {table}. The previous release may count on it, in ON CONFLICT or for a cascade.";
                review.Report(at, Rules.DropConstraint, problem, Fix);
            }
        }

        foreach (var (table, column, at) in notNulls.Where(each => each.Table.Columns.GetValueOrDefault(each.Column)?.NotNull == false))
        {
            review.Report(
                at,
                Rules.DropNotNull,
                $"Lets {table}.{column} be null, which the previous release does not expect to read.",
                Fix
            );
        }
    }
}

namespace Wrapper.Schemas.Linting;

/// <summary>
/// Collects the constraints and the <c>NOT NULL</c>s that one migration drops, on which the previous release of the application may
/// rely. They are reported only at the end of the migration, because by then a constraint may have been put back, or may have gone
/// with its table or its column.
/// </summary>
internal sealed class DroppedConstraintChecks(MigrationReview review)
{
    private const string Fix = "Ship a release that does not rely on it first, and drop it in the one after.";

    private readonly HashSet<ConstraintId> addedConstraints = [];
    private readonly List<DroppedConstraint> droppedConstraints = [];
    private readonly List<DroppedNotNull> droppedNotNulls = [];

    /// <param name="name">Null if the engine chooses the name.</param>
    public void NoteAddedConstraint(KnownObject table, string? name)
    {
        var id = new ConstraintId(table, name);
        addedConstraints.Add(id);
        droppedConstraints.RemoveAll(drop => drop.Id == id);
    }

    /// <param name="notNullColumn">The column, if the constraint says nothing but that this column is not null. Otherwise null.</param>
    public void NoteDroppedConstraint(KnownObject table, string name, string? notNullColumn, int offset)
    {
        var id = new ConstraintId(table, name);
        if (review.IsLive(table) && !addedConstraints.Contains(id))
        {
            droppedConstraints.Add(new DroppedConstraint(id, notNullColumn, offset));
        }
    }

    /// <param name="column">The column as it was before the change.</param>
    public void NoteDroppedNotNull(KnownObject table, KnownColumn column, int offset)
    {
        var mayHaveBeenNotNull = column.IsNotNull || column.Type is null;
        if (review.IsLive(table) && review.IsLive(column) && mayHaveBeenNotNull)
        {
            droppedNotNulls.Add(new DroppedNotNull(table, column.Name, offset));
        }
    }

    public void ReportAll()
    {
        foreach (var drop in droppedConstraints)
        {
            ReportConstraint(drop);
        }

        foreach (var drop in droppedNotNulls)
        {
            ReportNotNull(drop);
        }
    }

    private void ReportConstraint(DroppedConstraint drop)
    {
        var table = drop.Id.Table;
        var column = drop.NotNullColumn is null ? null : table.Columns.GetValueOrDefault(drop.NotNullColumn);
        var isReplacedByNotNull = column is not null && column.IsNotNull;
        if (review.Schema.Contains(table) && !isReplacedByNotNull)
        {
            var problem =
                $"Drops the constraint {drop.Id.Name} of {table}. The previous release may count on it, in ON CONFLICT or for a cascade.";
            review.Report(drop.Offset, LintRuleNames.DropConstraint, problem, Fix);
        }
    }

    private void ReportNotNull(DroppedNotNull drop)
    {
        if (drop.Table.Columns.TryGetValue(drop.ColumnName, out var column) && !column.IsNotNull)
        {
            var problem = $"Lets {drop.Table}.{drop.ColumnName} be null, which the previous release does not expect to read.";
            review.Report(drop.Offset, LintRuleNames.DropNotNull, problem, Fix);
        }
    }

    private sealed record ConstraintId(KnownObject Table, string? Name);

    private sealed record DroppedConstraint(ConstraintId Id, string? NotNullColumn, int Offset);

    private sealed record DroppedNotNull(KnownObject Table, string ColumnName, int Offset);
}

namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that reports dropped constraints and <c>DROP NOT NULL</c>. The previous release of the application is
/// still running during the migration, and might rely on those guarantees.
/// </summary>
/// <remarks>
/// The drops are first collected, and are reported at the end of the migration. The reason is that a later statement might add the
/// constraint again, or drop the whole table or column. Only "live" tables and columns count, which are those that existed before this
/// migration. Every <c>offset</c> is a position in the migration file.
/// </remarks>
internal sealed class DroppedConstraintChecks(MigrationReview review)
{
    private const string Fix = "Ship a release that does not rely on it first, and drop it in the one after.";

    private readonly HashSet<ConstraintId> addedConstraints = [];
    private readonly List<DroppedConstraint> droppedConstraints = [];
    private readonly List<DroppedNotNull> droppedNotNulls = [];

    /// <summary>Records a new constraint. This cancels an earlier drop of a constraint with the same name.</summary>
    /// <param name="name">The constraint's name, or null if the statement has no name for it.</param>
    public void NoteAddedConstraint(KnownObject table, string? name)
    {
        var id = new ConstraintId(table, name);
        addedConstraints.Add(id);
        droppedConstraints.RemoveAll(drop => drop.Id == id);
    }

    /// <summary>Records a dropped constraint, unless this same migration has added the constraint.</summary>
    /// <param name="notNullColumn">For a constraint such as <c>CHECK (email IS NOT NULL)</c>, the column's name. Otherwise null.</param>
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
        // The type is null if the linter has not seen the column's definition.
        var mightHaveBeenNotNull = column.IsNotNull || column.Type is null;
        if (review.IsLive(table) && review.IsLive(column) && mightHaveBeenNotNull)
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

        // Dropping CHECK (email IS NOT NULL) loses no guarantee if the column itself is now NOT NULL.
        var isReplacedByNotNull = column is not null && column.IsNotNull;
        var tableStillExists = review.Schema.Contains(table);
        if (tableStillExists && !isReplacedByNotNull)
        {
            // For example, INSERT ... ON CONFLICT needs a unique constraint, and ON DELETE CASCADE needs a foreign key.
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

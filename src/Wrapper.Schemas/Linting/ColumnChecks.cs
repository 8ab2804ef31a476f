namespace Wrapper.Schemas.Linting;

/// <summary>Judges each change to a column, and records it.</summary>
internal sealed class ColumnChecks(Review review, KnownObject table)
{
    private const string ExpandAndContract =
        "Add a new column, write to both, copy the old rows in a background migration, and drop the old column in a later release.";

    public void Add(Column column, int at)
    {
        table.Columns[column.Name] = column;
        if (column.IsRequired)
        {
            Report(
                at,
                Rules.AddRequiredColumn,
                $"Adds {Name(column)} as NOT NULL with no default: old rows have no value, and the previous release inserts none.",
                "Give it a constant DEFAULT. Or add it without NOT NULL, fill it, and require it in a later release."
            );
        }

        review.Does(table, new Work.NewColumn(column), at);
    }

    public void Drop(Column column, int at)
    {
        table.Columns.Remove(column.Name);
        if (review.IsLive(column))
        {
            Report(
                at,
                Rules.DropColumn,
                $"Drops {Name(column)} and its data. Queries of the previous release that name it fail.",
                "Ship a release that does not use the column first, and drop it in the one after."
            );
        }
    }

    public void Rename(Column column, string newName, int at)
    {
        table.Columns.Remove(column.Name);
        table.Columns[newName] = column with { Name = newName };
        if (review.IsLive(column))
        {
            Report(
                at,
                Rules.RenameColumn,
                $"Renames {Name(column)} to {newName}. Queries of the previous release that name it fail.",
                ExpandAndContract
            );
        }
    }

    /// <param name="converts">It has a USING clause.</param>
    public void ChangeType(Column column, ColumnType type, bool converts, int at)
    {
        table.Columns[column.Name] = column with { Type = type };
        if (review.Rules.ChangeType(column.Type, type, converts) is { } harm)
        {
            var from = column.Type is { Text.Length: > 0 } ? $"from {column.Type} " : "";
            Report(at, Rules.ChangeType, $"Changes {Name(column)} {from}to {type}. {harm}", ExpandAndContract);
        }
    }

    public void SetNotNull(Column column, int at)
    {
        table.Columns[column.Name] = column with { NotNull = true };

        // A valid constraint has proved the point already.
        if (column.NotNull || column.ChecksNotNull || table.NotNullChecks.ContainsValue((column.Name, true)))
        {
            return;
        }

        var (harm, fix) = review.Rules.SetNotNull(column);
        Report(at, Rules.SetNotNull, $"Makes {Name(column)} NOT NULL{harm}. The previous release may still write nulls.", fix);
    }

    public void DropNotNull(Column column, int at)
    {
        table.Columns[column.Name] = column with { NotNull = false };
        review.Promises.DropNotNull(table, column, at);
    }

    public void DropDefault(Column column, int at)
    {
        table.Columns[column.Name] = column with { HasDefault = false };
        if (column.Type is null || column is { NotNull: true, HasDefault: true })
        {
            Report(
                at,
                Rules.DropDefault,
                $"Takes the default from {Name(column)}. If it is NOT NULL, inserts of the previous release that leave it out fail.",
                "Ship a release that always gives a value first, and drop the default in the one after."
            );
        }
    }

    /// <summary>Judges a table that has taken this one's name, as if ALTER TABLE had made the differences.</summary>
    public void CompareWith(KnownObject successor, int at)
    {
        foreach (var before in table.Columns.Values.Where(column => column.Type is not null).ToList())
        {
            if (successor.Columns.GetValueOrDefault(before.Name) is not { Type: { } type } after)
            {
                Drop(before, at);
                continue;
            }

            ChangeType(before, type, converts: false, at);
            if (after.NotNull)
            {
                SetNotNull(before, at);
            }
            else
            {
                DropNotNull(before, at);
            }

            if (after.IsRequired)
            {
                DropDefault(before, at);
            }
        }

        foreach (var added in successor.Columns.Values.Where(column => table.HasAllColumns && !table.Columns.ContainsKey(column.Name)))
        {
            Add(new Column(added.Name, added.Type, added.AddedBy) { NotNull = added.NotNull, HasDefault = added.HasDefault }, at);
        }
    }

    private string Name(Column column) => $"{table}.{column.Name}";

    private void Report(int at, string rule, string problem, string fix)
    {
        if (review.IsLive(table))
        {
            review.Report(at, rule, problem, fix);
        }
    }
}

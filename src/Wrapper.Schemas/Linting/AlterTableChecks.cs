namespace Wrapper.Schemas.Linting;

/// <summary>Goes through the actions of one ALTER TABLE.</summary>
internal sealed class AlterTableChecks(Review review, KnownObject table)
{
    private readonly ColumnChecks columns = new(review, table);
    private readonly ConstraintChecks constraints = new(review, table);

    public void Check(TokenReader words)
    {
        foreach (var action in review.TakeList(words))
        {
            var at = action.Current.Start;
            if (action.TryRead("VALIDATE", "CONSTRAINT"))
            {
                constraints.Validate(action.ReadIdentifier() ?? "", at);
            }
            else if (Check(action, at))
            {
                review.Locked.Add(table);
            }
        }
    }

    /// <returns>Whether it is an action that locks the table against writes.</returns>
    private bool Check(TokenReader words, int at)
    {
        if (words.TryRead("ADD"))
        {
            Add(words, at);
        }
        else if (words.TryRead("DROP", "CONSTRAINT"))
        {
            words.TryRead("IF", "EXISTS");
            var name = words.ReadIdentifier() ?? "";
            table.NotNullChecks.Remove(name, out var check);
            review.Promises.DropConstraint(table, name, check.Column, at);
        }
        else if (words.TryRead("RENAME", "CONSTRAINT") || words.TryRead("ALTER", "CONSTRAINT"))
        {
            // Neither touches a row, or a name that queries use.
        }
        else if (words.IsAny("DROP", "RENAME", "ALTER"))
        {
            ChangeColumn(words, at);
        }
        else if (words.TryRead("SET") && (words.IsAny("TABLESPACE", "LOGGED", "UNLOGGED") || words.TryRead("ACCESS", "METHOD")))
        {
            ReportMove(at);
        }
        else
        {
            return false;
        }

        return true;
    }

    private void Add(TokenReader words, int at)
    {
        if (!words.TryRead("COLUMN") && ConstraintChecks.StartsConstraint(review, words))
        {
            constraints.Add(words, at);
            return;
        }

        var keepsExisting = words.TryRead("IF", "NOT", "EXISTS");
        if (Column.Read(review, words) is { } column && !(keepsExisting && table.Columns.ContainsKey(column.Name)))
        {
            columns.Add(column, at);
        }
    }

    private void ChangeColumn(TokenReader words, int at)
    {
        var verb = words.ReadIdentifier();
        words.TryRead("COLUMN");
        words.TryRead("IF", "EXISTS");
        if (words.ReadIdentifier() is not { } name)
        {
            return;
        }

        var column = table.Columns.GetValueOrDefault(name) ?? new Column(name, null, null);
        if (verb == "drop")
        {
            columns.Drop(column, at);
        }
        else if (verb == "rename")
        {
            words.TryRead("TO");
            columns.Rename(column, words.ReadIdentifier() ?? name, at);
        }
        else if (words.TryRead("TYPE") || words.TryRead("SET", "DATA", "TYPE"))
        {
            columns.ChangeType(column, Column.ReadType(words), words.SkipPast("USING"), at);
        }
        else if (words.TryRead("SET", "NOT", "NULL"))
        {
            columns.SetNotNull(column, at);
        }
        else if (words.TryRead("DROP", "DEFAULT") || words.TryRead("DROP", "IDENTITY") || words.TryRead("SET", "DEFAULT", "NULL"))
        {
            columns.DropDefault(column, at);
        }
        else if (words.TryRead("DROP", "NOT", "NULL"))
        {
            columns.DropNotNull(column, at);
        }
        else if (words.TryRead("SET", "DEFAULT") || words.TryRead("ADD", "GENERATED"))
        {
            table.Columns[name] = column with { HasDefault = true };
        }
    }

    private void ReportMove(int at)
    {
        if (review.IsLive(table))
        {
            review.Report(
                at,
                Rules.RewriteTable,
                $"Blocks reads and writes of {table} while every row is written again.",
                "Fill a new table in a background migration and switch to it, or do this in a maintenance window."
            );
        }
    }
}

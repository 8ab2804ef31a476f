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
            if (action.Take("VALIDATE", "CONSTRAINT"))
            {
                constraints.Validate(action.TakeIdentifier() ?? "", at);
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
        if (words.Take("ADD"))
        {
            Add(words, at);
        }
        else if (words.Take("DROP", "CONSTRAINT"))
        {
            words.Take("IF", "EXISTS");
            var name = words.TakeIdentifier() ?? "";
            table.NotNullChecks.Remove(name, out var check);
            review.Promises.DropConstraint(table, name, check.Column, at);
        }
        else if (words.Take("RENAME", "CONSTRAINT") || words.Take("ALTER", "CONSTRAINT"))
        {
            // Neither touches a row, or a name that queries use.
        }
        else if (words.IsAny("DROP", "RENAME", "ALTER"))
        {
            ChangeColumn(words, at);
        }
        else if (words.Take("SET") && (words.IsAny("TABLESPACE", "LOGGED", "UNLOGGED") || words.Take("ACCESS", "METHOD")))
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
        if (!words.Take("COLUMN") && ConstraintChecks.StartsConstraint(review, words))
        {
            constraints.Add(words, at);
            return;
        }

        var keepsExisting = words.Take("IF", "NOT", "EXISTS");
        if (Column.Read(review, words) is { } column && !(keepsExisting && table.Columns.ContainsKey(column.Name)))
        {
            columns.Add(column, at);
        }
    }

    private void ChangeColumn(TokenReader words, int at)
    {
        var verb = words.TakeIdentifier();
        words.Take("COLUMN");
        words.Take("IF", "EXISTS");
        if (words.TakeIdentifier() is not { } name)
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
            words.Take("TO");
            columns.Rename(column, words.TakeIdentifier() ?? name, at);
        }
        else if (words.Take("TYPE") || words.Take("SET", "DATA", "TYPE"))
        {
            columns.ChangeType(column, Column.ReadType(words), words.Find("USING"), at);
        }
        else if (words.Take("SET", "NOT", "NULL"))
        {
            columns.SetNotNull(column, at);
        }
        else if (words.Take("DROP", "DEFAULT") || words.Take("DROP", "IDENTITY") || words.Take("SET", "DEFAULT", "NULL"))
        {
            columns.DropDefault(column, at);
        }
        else if (words.Take("DROP", "NOT", "NULL"))
        {
            columns.DropNotNull(column, at);
        }
        else if (words.Take("SET", "DEFAULT") || words.Take("ADD", "GENERATED"))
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

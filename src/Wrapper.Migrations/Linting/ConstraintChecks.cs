using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Linting;

/// <summary>Constraints that PostgreSQL proves while it holds a table's lock.</summary>
internal sealed class ConstraintChecks(Review review, KnownObject table)
{
    private const string ValidateLater = "Add it with NOT VALID, and run ALTER TABLE … VALIDATE CONSTRAINT in a later migration.";

    private bool Hurts => review.IsPostgres && review.IsLive(table);

    public static bool StartsConstraint(Review review, TokenReader words) =>
        words.IsAny("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN")
        || (review.IsPostgres && (words.Is("NOT") || IsExclusion(review, words)));

    /// <summary>The column of <c>CHECK (column IS NOT NULL)</c> or <c>NOT NULL column</c>.</summary>
    public static string? ReadNotNullColumn(TokenReader words)
    {
        if (words.Take("NOT", "NULL"))
        {
            return words.TakeIdentifier();
        }

        var depth = 0;
        for (words.Take("CHECK"); words.Take('(');)
        {
            depth++;
        }

        var column = depth > 0 && words.TakeIdentifier() is { } name && words.Take("IS", "NOT", "NULL") ? name : null;
        while (depth > 0 && !words.AtEnd)
        {
            if (words.Take(')'))
            {
                depth--;
                continue;
            }

            column = null;
            words.Skip();
        }

        return column;
    }

    public void Add(TokenReader words, int at)
    {
        var name = words.Take("CONSTRAINT") ? words.TakeIdentifier() : null;
        if (words.IsAny("CHECK", "FOREIGN", "NOT"))
        {
            var isForeignKey = words.Is("FOREIGN");
            var column = ReadNotNullColumn(words);
            var proven = !words.Find("NOT", "VALID");
            if (column is not null)
            {
                table.NotNullChecks[name ?? $"{table.Name.Name}_{column}_check"] = (column, proven);
            }

            if (proven)
            {
                ReportScan(at, isForeignKey, ValidateLater);
            }
        }
        else if (words.Take("EXCLUDE"))
        {
            ReportIndexBuild(at, "PostgreSQL cannot build this constraint concurrently: add it in a maintenance window.");
        }
        else
        {
            AddKey(words, at);
        }
    }

    /// <summary>The constraints that are part of a new column.</summary>
    public void AddWith(Column column, int at)
    {
        // A reference from a column that is null everywhere is not checked.
        if (column.HasCheck || (column.HasReference && column.HasDefault))
        {
            ReportScan(at, !column.HasCheck, $"Add the column without the constraint. {ValidateLater}");
        }

        if (column.IsUnique)
        {
            ReportIndexBuild(at, $"Add the column without the constraint. {FromIndex("UNIQUE or PRIMARY KEY")}");
        }
    }

    public void Validate(string name, int at)
    {
        if (table.NotNullChecks.TryGetValue(name, out var check))
        {
            table.NotNullChecks[name] = check with { IsValid = true };
        }

        if (Hurts && review.Locked.Contains(table))
        {
            review.Report(
                at,
                Rules.BlockingConstraint,
                $"Checks every row of {table} while this transaction still holds the lock of its earlier ALTER TABLE.",
                "Move VALIDATE CONSTRAINT to a later migration."
            );
        }
    }

    private static string FromIndex(string kind) =>
        $"Build the index with CREATE UNIQUE INDEX CONCURRENTLY, then ADD CONSTRAINT … {kind} USING INDEX in a later migration.";

    /// <summary>EXCLUDE is not reserved, so a column can have that name.</summary>
    private static bool IsExclusion(Review review, TokenReader words) =>
        words.Is("EXCLUDE")
        && review.Script.Read(new Statement(words.Current.End, review.Script.Source.Bytes.Length)) is var next
        && (next.Is('(') || next.Is("USING"));

    private void AddKey(TokenReader words, int at)
    {
        var primary = words.Take("PRIMARY", "KEY");
        if (!primary && !words.Take("UNIQUE"))
        {
            return;
        }

        if (!words.Take("USING", "INDEX"))
        {
            ReportIndexBuild(at, FromIndex(primary ? "PRIMARY KEY" : "UNIQUE"));
        }

        if (primary && words.Take('(') && review.TakeList(words) is var parts && (review.IsPostgres || parts.Count == 1))
        {
            foreach (var name in parts.Select(part => part.TakeIdentifier()).OfType<string>().Where(table.Columns.ContainsKey))
            {
                table.Columns[name] = table.Columns[name].AsPrimaryKey(review);
            }
        }
    }

    private void ReportScan(int at, bool isForeignKey, string fix)
    {
        if (Hurts)
        {
            var blocked = isForeignKey ? $"writes to {table} and to the table that it references" : $"reads and writes of {table}";
            review.Report(
                at,
                Rules.BlockingConstraint,
                $"Blocks {blocked} while every row is checked.",
                isForeignKey && table.IsPartitioned
                    ? "Add it to each partition with NOT VALID, validate those in a later migration, and only then add it to the parent."
                    : fix
            );
        }
    }

    private void ReportIndexBuild(int at, string fix)
    {
        if (Hurts)
        {
            var problem = $"Blocks reads and writes of {table} until the constraint's index is built.";
            review.Report(
                at,
                Rules.BlockingUnique,
                problem,
                table.IsPartitioned
                    ? "Give each partition the constraint first, from an index that is built CONCURRENTLY, and only then the parent."
                    : fix
            );
        }
    }
}

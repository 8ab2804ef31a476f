namespace Wrapper.Schemas.Linting;

/// <summary>Learns a table's constraints, and tells the engine's rules what proving them takes.</summary>
internal sealed class ConstraintChecks(Review review, KnownObject table)
{
    public static bool StartsConstraint(Review review, TokenReader words) =>
        words.IsAny("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN")
        || review.Rules.StartsConstraint(review, words);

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
        review.Promises.AddConstraint(table, name);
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
                review.Does(table, new Work.Scan(isForeignKey), at);
            }
        }
        else if (words.Take("EXCLUDE"))
        {
            review.Does(table, new Work.IndexBuild("EXCLUDE"), at);
        }
        else
        {
            AddKey(words, at);
        }
    }

    public void Validate(string name, int at)
    {
        if (table.NotNullChecks.TryGetValue(name, out var check))
        {
            table.NotNullChecks[name] = check with { IsValid = true };
        }

        review.Does(table, new Work.Validation(), at);
    }

    private void AddKey(TokenReader words, int at)
    {
        var primary = words.Take("PRIMARY", "KEY");
        if (!primary && !words.Take("UNIQUE"))
        {
            return;
        }

        if (!words.Take("USING", "INDEX"))
        {
            review.Does(table, new Work.IndexBuild(primary ? "PRIMARY KEY" : "UNIQUE"), at);
        }

        if (primary && words.Take('(') && review.TakeList(words) is var parts)
        {
            foreach (var name in parts.Select(part => part.TakeIdentifier()).OfType<string>().Where(table.Columns.ContainsKey))
            {
                table.Columns[name] = review.Rules.AsKey(table.Columns[name], isWholeKey: parts.Count == 1);
            }
        }
    }
}

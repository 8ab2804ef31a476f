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
        if (words.TryRead("NOT", "NULL"))
        {
            return words.ReadIdentifier();
        }

        var depth = 0;
        for (words.TryRead("CHECK"); words.TryRead('(');)
        {
            depth++;
        }

        var column = depth > 0 && words.ReadIdentifier() is { } name && words.TryRead("IS", "NOT", "NULL") ? name : null;
        while (depth > 0 && !words.AtEnd)
        {
            if (words.TryRead(')'))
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
        var name = words.TryRead("CONSTRAINT") ? words.ReadIdentifier() : null;
        review.Promises.AddConstraint(table, name);
        if (words.IsAny("CHECK", "FOREIGN", "NOT"))
        {
            var isForeignKey = words.Is("FOREIGN");
            var column = ReadNotNullColumn(words);
            var proven = !words.SkipPast("NOT", "VALID");
            if (column is not null)
            {
                table.NotNullChecks[name ?? $"{table.Name.Name}_{column}_check"] = (column, proven);
            }

            if (proven)
            {
                review.Does(table, new Work.Scan(isForeignKey), at);
            }
        }
        else if (words.TryRead("EXCLUDE"))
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
        var primary = words.TryRead("PRIMARY", "KEY");
        if (!primary && !words.TryRead("UNIQUE"))
        {
            return;
        }

        if (!words.TryRead("USING", "INDEX"))
        {
            review.Does(table, new Work.IndexBuild(primary ? "PRIMARY KEY" : "UNIQUE"), at);
        }

        if (primary && words.TryRead('(') && review.TakeList(words) is var parts)
        {
            foreach (var name in parts.Select(part => part.ReadIdentifier()).OfType<string>().Where(table.Columns.ContainsKey))
            {
                table.Columns[name] = review.Rules.AsKey(table.Columns[name], isWholeKey: parts.Count == 1);
            }
        }
    }
}

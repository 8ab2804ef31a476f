namespace Wrapper.Schemas.Linting;

/// <summary>Finds an UPDATE or a DELETE that has no condition.</summary>
internal static class WholeTableChecks
{
    /// <summary>Such a statement can stand in a WITH clause, or after it.</summary>
    public static void CheckWith(Review review, TokenReader words)
    {
        for (var mayBegin = false; !words.AtEnd;)
        {
            var at = words.Current.Start;
            if (mayBegin && words.IsAny("UPDATE", "DELETE"))
            {
                Check(review, words.ReadIdentifier()!, words, at);
            }

            mayBegin = words.Is('(') || words.Is(')');
            words.Advance();
        }
    }

    /// <param name="words">After the verb.</param>
    public static void Check(Review review, string verb, TokenReader words, int at)
    {
        if (words.TryRead("OR"))
        {
            words.Advance();
        }

        // Those of a MERGE name no table.
        var namesTable = verb == "delete" ? words.TryRead("FROM") : !words.Is("SET");
        words.TryRead("ONLY");
        if (!namesTable || review.TakeName(words) is not { } name)
        {
            return;
        }

        var isLimited = false;
        for (; !words.AtEnd && !words.Is(')'); words.Skip())
        {
            isLimited |= words.TryRead("WHERE") ? !(words.TryRead("TRUE") && (words.AtEnd || words.Is(')'))) : words.Is("LIMIT");
            if (words.Is(')'))
            {
                break;
            }
        }

        var table = review.Schema.Find("table", name) ?? new KnownObject("table", name, null);
        if (!isLimited && review.IsLive(table))
        {
            var (rule, does) = verb == "delete" ? (Rules.DeleteAll, "Deletes") : (Rules.UpdateAll, "Writes");
            review.Report(
                at,
                rule,
                $"{does} every row of {table} in one transaction. Other writes to those rows wait until it ends.",
                "Add a WHERE if that was not meant. Otherwise do it in batches, in a background migration."
            );
        }
    }
}

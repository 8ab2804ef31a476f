namespace Wrapper.Schemas.Linting;

/// <summary>Learns what CREATE statements make. Only an index can hurt by being made.</summary>
internal static class CreateChecks
{
    public static void Check(Review review, TokenReader words, int at)
    {
        var replaces = words.TryRead("OR", "REPLACE");
        var unique = words.TryRead("UNIQUE");
        words.TryReadAny("GLOBAL", "LOCAL");
        var temporary = words.TryReadAny("TEMP", "TEMPORARY");
        words.TryReadAny("UNLOGGED", "VIRTUAL", "RECURSIVE");
        var kind = StatementChecks.TakeKind(words);
        if (kind == "index")
        {
            review.Rules.CreateIndex(review, words, unique, at);
            return;
        }

        var keepsExisting = words.TryRead("IF", "NOT", "EXISTS");
        if (kind is null || review.TakeName(words) is not { } name)
        {
            return;
        }

        var existing = review.Schema.Find(kind, name);
        if (existing is not null && keepsExisting && !temporary)
        {
            return;
        }

        var created = existing is not null && replaces ? existing : review.Schema.Add(new KnownObject(kind, name, review.Migration));
        if (created.IsTable)
        {
            ReadTable(review, created, words);
        }
        else if (kind is "function" or "procedure")
        {
            created.Signature = Signature.Read(review, words);
            ReadFunction(created, words);
        }
    }

    private static void ReadTable(Review review, KnownObject table, TokenReader words)
    {
        if (words.TryRead('('))
        {
            table.HasAllColumns = true;
            review.TakeList(words).ForEach(element => ReadElement(review, table, element));
            words.TryRead(')');
        }

        while (!words.AtEnd)
        {
            if (words.TryRead("AS"))
            {
                table.HasAllColumns = false;
                review.Departures.NoteCopies(words);
            }

            table.HasAllColumns &= !words.Is("INHERITS");
            table.IsPartitioned |= words.TryRead("PARTITION", "BY");
            words.Skip();
        }
    }

    private static void ReadElement(Review review, KnownObject table, TokenReader words)
    {
        if (words.Is("LIKE"))
        {
            table.HasAllColumns = false;
        }
        else if (ConstraintChecks.StartsConstraint(review, words))
        {
            new ConstraintChecks(review, table).Add(words, words.Current.Start);
        }
        else if (Column.Read(review, words) is { } column)
        {
            table.Columns[column.Name] = column;
        }
    }

    private static void ReadFunction(KnownObject function, TokenReader words)
    {
        (function.IsVolatileFunction, function.IsTriggerFunction) = (true, false);
        for (; !words.AtEnd; words.Skip())
        {
            function.IsTriggerFunction |= words.TryRead("RETURNS") && words.IsAny("trigger", "event_trigger");
            function.IsVolatileFunction &= !words.IsAny("IMMUTABLE", "STABLE");
        }
    }
}

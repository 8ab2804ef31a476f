namespace Wrapper.Schemas.Linting;

/// <summary>Tells what kind a statement is, and checks those that need no file of their own.</summary>
internal static class StatementChecks
{
    public static void Check(Review review, Statement statement)
    {
        var words = review.Script.Read(statement);
        var at = words.Current.Start;
        var verb = words.Current.Kind == TokenKind.Word ? TokenReader.FoldCase(words.CurrentText) : "";
        words.Advance();
        switch (verb)
        {
            case "create":
                CreateChecks.Check(review, words, at);
                break;
            case "alter":
                Alter(review, words, at);
                break;
            case "drop":
                Drop(review, words, at);
                break;
            case "insert" or "replace":
                review.Departures.NoteCopies(words);
                break;
            case "with":
                WholeTableChecks.CheckWith(review, review.Script.Read(statement));
                review.Departures.NoteCopies(words);
                break;
            case "update" or "delete":
                WholeTableChecks.Check(review, verb, words, at);
                break;
            default:
                review.Rules.Check(review, verb, words, at);
                break;
        }
    }

    /// <summary>The kinds of object that an application names in its queries, and indexes.</summary>
    public static string? TakeKind(TokenReader words)
    {
        if (
            words.IsAny("TABLE", "VIEW", "INDEX", "SEQUENCE", "TYPE", "DOMAIN", "SCHEMA", "EXTENSION", "DATABASE")
            || words.IsAny("FUNCTION", "PROCEDURE", "AGGREGATE", "ROUTINE")
        )
        {
            return words.ReadIdentifier();
        }

        return words.TryRead("MATERIALIZED", "VIEW") ? "materialized view"
            : words.TryRead("FOREIGN", "TABLE") ? "foreign table"
            : null;
    }

    private static void Alter(Review review, TokenReader words, int at)
    {
        var kind = TakeKind(words);
        words.TryRead("IF", "EXISTS");
        words.TryRead("ONLY");

        if (kind is null || review.TakeName(words) is not { } name)
        {
            return;
        }

        words.TryRead('*');
        if (words.Is('('))
        {
            words.Skip();
        }

        var target = review.Schema.Assume(kind, name);
        if (words.TryRead("RENAME", "TO"))
        {
            review.Departures.Rename(target, name with { Name = words.ReadIdentifier() ?? name.Name }, at);
        }
        else if (words.TryRead("SET", "SCHEMA"))
        {
            review.Departures.Rename(target, review.InSchema(words.ReadIdentifier(), name.Name), at);
        }
        else if (words.TryRead("RENAME", "VALUE") && kind == "type")
        {
            RenameValue(review, target, words.CurrentText, at);
        }
        else if (kind is "table" or "view" or "materialized view" or "foreign table")
        {
            new AlterTableChecks(review, target).Check(words);
        }
    }

    private static void RenameValue(Review review, KnownObject type, string value, int at)
    {
        if (review.IsLive(type))
        {
            review.Report(
                at,
                Rules.RenameObject,
                $"Renames the value {value} of {type}, which the previous release still writes and expects.",
                "Add the new value with ADD VALUE, and convert the rows once no release writes the old one."
            );
        }
    }

    private static void Drop(Review review, TokenReader words, int at)
    {
        if (TakeKind(words) is not { } kind)
        {
            return;
        }

        var concurrently = words.TryRead("CONCURRENTLY");
        var ifExists = words.TryRead("IF", "EXISTS");
        foreach (var part in review.TakeList(words))
        {
            if (review.TakeName(part) is not { } name)
            {
                continue;
            }

            var dropped = review.Schema.Assume(kind, name);
            if (Signature.Read(review, part) is { } signature)
            {
                // It may be an older routine that only shares its name with the known one.
                dropped = dropped.Signature?.Accepts(signature) == false ? new KnownObject(kind, name, null) : dropped;
                dropped.Signature = signature;
            }

            if (kind == "index")
            {
                review.Schema.Remove(dropped);
                review.Rules.DropIndex(review, dropped, concurrently, at);
            }
            else
            {
                review.Departures.Drop(dropped, ifExists, at);
            }
        }
    }
}

using System.Text;

namespace Wrapper.Schemas.Linting;

/// <summary>A column's definition.</summary>
public sealed record Column(string Name, ColumnType? Type, Migration? AddedBy)
{
    public bool NotNull { get; init; }

    /// <summary>An INSERT that leaves it out gets a value, from a default, a sequence or an expression.</summary>
    public bool HasDefault { get; init; }

    /// <summary>Why each row that exists needs a value of its own, if it does.</summary>
    public string? ComputedPerRow { get; init; }

    public bool HasCheck { get; init; }

    /// <summary>Its own constraint is <c>CHECK (… IS NOT NULL)</c>.</summary>
    public bool ChecksNotNull { get; init; }

    public bool HasReference { get; init; }

    public bool IsUnique { get; init; }

    public bool IsRequired => NotNull && !HasDefault;

    public static Column? Read(Review review, TokenReader words)
    {
        if (words.ReadIdentifier() is not { } name)
        {
            return null;
        }

        var column = review.Rules.Typed(new Column(name, ReadType(words), review.Migration));

        while (!words.AtEnd)
        {
            column = column.WithNextClause(review, words);
        }

        return column;
    }

    public static ColumnType ReadType(TokenReader words)
    {
        var text = new StringBuilder();
        for (; !words.AtEnd && !StartsClause(words) && !words.Is("USING") && !words.Is('='); words.Advance())
        {
            var isWord = words.Current.Kind == TokenKind.Word;
            text.Append(isWord && text.Length > 0 && text[^1] != '.' ? " " : "");
            text.Append(isWord ? TokenReader.FoldCase(words.CurrentText) : words.CurrentText);
        }

        return new ColumnType(text.ToString());
    }

    private static bool StartsClause(TokenReader words) =>
        words.IsAny(
            "CONSTRAINT",
            "NOT",
            "NULL",
            "DEFAULT",
            "PRIMARY",
            "UNIQUE",
            "CHECK",
            "REFERENCES",
            "GENERATED",
            "AS",
            "COLLATE",
            "COMPRESSION",
            "STORAGE"
        );

    /// <summary>The first volatile function that a default calls, if any.</summary>
    private static string? ReadDefault(Review review, TokenReader words)
    {
        var (found, depth) = ((string?)null, 0);
        while (!words.AtEnd && (depth > 0 || !StartsClause(words)))
        {
            if (words.Current.Kind is not (TokenKind.Word or TokenKind.QuotedIdentifier))
            {
                depth +=
                    words.Is('(') ? 1
                    : words.Is(')') ? -1
                    : 0;
                words.Advance();
            }
            else if (review.TakeName(words) is { } function && words.Is('(') && IsVolatile(review, function))
            {
                found ??= $"the volatile default {function}()";
            }
        }

        return found;
    }

    private static bool IsVolatile(Review review, QualifiedName function) =>
        review.Schema.Find("function", function)?.IsVolatileFunction
        ?? function.Name
            is "random"
                or "random_normal"
                or "clock_timestamp"
                or "timeofday"
                or "nextval"
                or "gen_random_uuid"
                or "gen_random_bytes"
                or "uuidv4"
                or "uuidv7"
                or "uuid_generate_v1"
                or "uuid_generate_v1mc"
                or "uuid_generate_v4";

    private Column WithNextClause(Review review, TokenReader words)
    {
        // The words of a reference's actions would pass for a default.
        if (words.TryRead("SET", "DEFAULT") || words.TryRead("BY", "DEFAULT"))
        {
            return this;
        }

        if (words.TryRead("DEFAULT"))
        {
            return words.TryRead("NULL") ? this : this with { HasDefault = true, ComputedPerRow = ReadDefault(review, words) };
        }

        if (words.TryRead("PRIMARY", "KEY"))
        {
            return review.Rules.AsKey(this, isWholeKey: true) with { IsUnique = true };
        }

        return words.TryRead("NOT", "NULL") ? this with { NotNull = true }
            : words.TryRead("UNIQUE") ? this with { IsUnique = true }
            : words.Is("CHECK") ? this with { HasCheck = true, ChecksNotNull = ConstraintChecks.ReadNotNullColumn(words) == Name }
            : words.TryRead("REFERENCES") ? this with { HasReference = true }
            : words.TryRead("AS", "IDENTITY") ? this with { NotNull = true, HasDefault = true, ComputedPerRow = "an identity" }
            : words.TryRead("AS") ? this with { HasDefault = true }
            : words.TryRead("STORED") ? this with { ComputedPerRow = "a stored expression" }
            : Skipping(words);
    }

    private Column Skipping(TokenReader words)
    {
        words.Skip();
        return this;
    }
}

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Finds the casts in a list of SQL tokens, so that a comparison of two definitions can skip them. The SQL was printed by PostgreSQL. A
/// cast is two colons and a type, such as <c>::text</c>, <c>::public.mood[]</c> or <c>::character varying(10)</c>.
/// </summary>
internal static class CastSyntax
{
    /// <summary>The shortest cast has three tokens: one for each colon, and one for the name of the type.</summary>
    private const int MinimumTokenCount = 3;

    /// <summary>Whether the token at the index is the first colon of a cast.</summary>
    public static bool StartsAt(List<Term> tokens, int index) =>
        index + MinimumTokenCount <= tokens.Count && tokens[index].Is(":") && tokens[index + 1].Is(":");

    /// <summary>Returns the index of the first token after the cast that starts at <paramref name="castStart"/>.</summary>
    public static int FindEnd(List<Term> tokens, int castStart)
    {
        var index = castStart + MinimumTokenCount;
        while (index < tokens.Count)
        {
            var tokenCount = MeasureTypePart(tokens, index);
            if (tokenCount == 0)
            {
                break;
            }

            index += tokenCount;
        }

        return index;
    }

    /// <summary>Returns the number of tokens in the part of a type that starts at the index, or 0 if the type has ended there.</summary>
    private static int MeasureTypePart(List<Term> tokens, int index)
    {
        var token = tokens[index];

        // PostgreSQL prints keywords in upper case. A word in lower case therefore continues the type, as in "character varying".
        if (token.Kind == TokenKind.Word && char.IsAsciiLetterLower(token.Text[0]))
        {
            return 1;
        }

        // A dot and a name follow the schema of a type, as in "public.mood".
        if (token.Is(".") && index + 1 < tokens.Count)
        {
            return 2;
        }

        // Brackets contain a length or mark an array, as in "numeric(8,2)[]".
        if (token.Is("(", "["))
        {
            var closingIndex = tokens.FindIndex(index, laterToken => laterToken.Is(")", "]"));
            return closingIndex < 0 ? 0 : closingIndex - index + 1;
        }

        return 0;
    }
}

namespace Wrapper.SqlParsing.Tokens;

/// <summary>
/// Counts the hints in a SQL text. A hint is a token that only one database engine knows.
/// <c>dbwrap lint</c> uses the counts to guess for which engine a migration folder was written.
/// </summary>
public static class DialectHints
{
    /// <summary>The engine is not known yet, so the text is read by rules that find the strings and comments of most SQL.</summary>
    private static readonly LexicalRules NeutralRules = new() { HasEscapeStrings = true, HasDollarQuotes = true };

    /// <param name="isHint">Tells whether the reader's token is a hint wherever it stands.</param>
    /// <param name="typeNames">
    /// The types that only this engine has, but whose names are also usual for columns, such as <c>blob</c>. Such a word is a hint
    /// only after a name: it is a type in <c>photo blob</c>, but a column in <c>SELECT blob</c>.
    /// </param>
    public static int Count(byte[] text, Func<TokenReader, bool> isHint, params ReadOnlySpan<string> typeNames)
    {
        var count = 0;
        var followsName = false;
        for (var reader = new TokenReader(text, NeutralRules, 0, text.Length); !reader.AtEnd; reader.Advance())
        {
            if (isHint(reader) || (followsName && reader.IsAny(typeNames)))
            {
                count++;
            }

            followsName = reader.IsWordOrQuotedName && !IsKeywordBeforeName(reader);
        }

        return count;
    }

    private static bool IsKeywordBeforeName(TokenReader reader) =>
        reader.IsAny("COLUMN", "ADD", "DROP", "ALTER", "TABLE", "EXISTS", "ON")
        || reader.IsAny("SELECT", "FROM", "INTO", "UPDATE", "SET", "WHERE", "TO", "REFERENCES");
}

namespace Wrapper.SqlParsing.Tokens;

/// <summary>
/// Counts the tokens that are specific to one database engine in a SQL text. Such a token is called a hint. <c>dbwrap lint</c> uses the
/// counts to guess the engine of a migration folder.
/// </summary>
public static class DialectHints
{
    /// <summary>The engine is not known yet. These lexer rules recognize the strings and comments of most SQL dialects.</summary>
    private static readonly LexicalRules NeutralRules = new() { HasEscapeStrings = true, HasDollarQuotes = true };

    /// <param name="isHint">Returns true if the reader's current token is a hint in any position.</param>
    /// <param name="typeNames">
    /// Engine-specific type names that are also common column names, such as <c>blob</c>. Such a word is a hint only after a name: it is a
    /// type in <c>photo blob</c>, but a column in <c>SELECT blob</c>.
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

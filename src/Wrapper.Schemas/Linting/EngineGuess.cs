namespace Wrapper.Schemas.Linting;

/// <summary>Tells the engine from words that only one of them knows, for a folder that comes without a URL.</summary>
public static class EngineGuess
{
    /// <param name="engines">The first is taken where nothing speaks for another.</param>
    public static LintRules For(IEnumerable<LintRules> engines, IEnumerable<Migration> migrations) =>
        engines.MaxBy(rules => migrations.Sum(migration => Claims(rules, migration)))!;

    private static int Claims(LintRules rules, Migration migration)
    {
        byte[] text;
        try
        {
            text = (migration.Up() as SqlBody)?.Source.Bytes ?? [];
        }
        catch (WrapperException)
        {
            // The linter reports it.
            return 0;
        }

        var claims = 0;
        var (words, afterName) = (new TokenReader(text, new LexicalRules { HasSpecialStrings = true }, 0, text.Length), false);
        for (; !words.AtEnd; words.Advance())
        {
            claims += rules.Claims(words, afterName, text.AsSpan(words.Current.End)) ? 1 : 0;

            afterName =
                words.Current.Kind is TokenKind.Word or TokenKind.QuotedIdentifier
                && !words.IsAny("COLUMN", "ADD", "DROP", "ALTER", "TABLE", "EXISTS", "ON")
                && !words.IsAny("SELECT", "FROM", "INTO", "UPDATE", "SET", "WHERE", "TO", "REFERENCES");
        }

        return claims;
    }
}

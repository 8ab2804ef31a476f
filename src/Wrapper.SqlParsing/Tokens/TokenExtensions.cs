using System.Text;

namespace Wrapper.SqlParsing.Tokens;

/// <summary>
/// Extension methods for matching SQL keywords and reading strings. Only the projects of the database engines should look at keywords.
/// That is why these methods are here, and not on the types in Wrapper.Migrations, which all projects use.
/// </summary>
public static class TokenExtensions
{
    /// <summary>Returns a cursor at the first token of a statement.</summary>
    public static TokenReader Read(this SqlScript script, Statement statement) =>
        new(script.Source.Bytes, script.Syntax.Rules, statement.Start, statement.End, statement.BackslashesEscape);

    /// <summary>Whether a token of a text is this keyword, in any case.</summary>
    public static bool IsWord(this Token token, byte[] text, string word) =>
        token.Kind == TokenKind.Word
        && token.End - token.Start == word.Length
        && Ascii.EqualsIgnoreCase(text.AsSpan(token.Start..token.End), word);

    /// <summary>Whether a term (a token together with its text) is one of the keywords or symbols, in any case.</summary>
    public static bool Is(this Term term, params ReadOnlySpan<string> choices)
    {
        foreach (var choice in choices)
        {
            if (term.Text.Equals(choice, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Returns the byte range of a string without its quotes. For <c>$a$abc$a$</c> and <c>E'abc'</c>, it covers <c>abc</c>.
    /// </summary>
    public static Range GetStringContent(this Token token, byte[] text)
    {
        if (token.IsDollarQuoted(text))
        {
            // The tag, such as $a$, appears at both ends of the string.
            var secondDollar = Array.IndexOf(text, (byte)'$', token.Start + 1);
            var tagLength = secondDollar + 1 - token.Start;
            return (token.Start + tagLength)..(token.End - tagLength);
        }

        var openingQuote = Array.IndexOf(text, (byte)'\'', token.Start);
        return (openingQuote + 1)..(token.End - 1);
    }

    public static bool IsDollarQuoted(this Token token, byte[] text) => token.Kind == TokenKind.Text && text[token.Start] == '$';
}

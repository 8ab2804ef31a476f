using System.Text;

namespace Wrapper.SqlParsing.Tokens;

/// <summary>
/// Gives the engines their ways to match keywords in the core's scripts and tokens. These methods are not members of the core's own
/// types, so that code outside the engines cannot call them.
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

    /// <summary>Whether a term is one of the keywords or symbols, in any case.</summary>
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

    /// <summary>Returns the place of a string's content: for <c>$a$text$a$</c> and for <c>E'text'</c>, the place of <c>text</c>.</summary>
    public static Range GetStringContent(this Token token, byte[] text)
    {
        if (token.IsDollarQuoted(text))
        {
            var tagLength = Array.IndexOf(text, (byte)'$', token.Start + 1) + 1 - token.Start;
            return (token.Start + tagLength)..(token.End - tagLength);
        }

        var openingQuote = Array.IndexOf(text, (byte)'\'', token.Start);
        return (openingQuote + 1)..(token.End - 1);
    }

    public static bool IsDollarQuoted(this Token token, byte[] text) => token.Kind == TokenKind.Text && text[token.Start] == '$';
}

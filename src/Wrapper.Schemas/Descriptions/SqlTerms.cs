using System.Text;

namespace Wrapper.Schemas.Descriptions;

/// <summary>A token of a definition, with its place in the text.</summary>
/// <param name="Text">As written.</param>
public sealed record Term(TokenKind Kind, string Text, int Start, int End)
{
    public bool IsName => Kind is TokenKind.Word or TokenKind.QuotedIdentifier;

    /// <summary>Without its quotes.</summary>
    public string Bare =>
        Kind is not (TokenKind.QuotedIdentifier or TokenKind.Text) ? Text
        : Text[0] == '[' ? Text[1..^1]
        : Text[1..^1].Replace(new string(Text[0], 2), Text[..1], StringComparison.Ordinal);

    /// <summary>Whether this is one of the keywords or symbols.</summary>
    public bool Is(params ReadOnlySpan<string> choices)
    {
        foreach (var choice in choices)
        {
            if (Text.Equals(choice, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }
}

/// <summary>Definitions as lists of tokens, in which layout and comments play no part.</summary>
public static class SqlTerms
{
    /// <summary>Positions count characters of <paramref name="sql"/>.</summary>
    public static List<Term> Of(string sql, LexicalRules rules)
    {
        var bytes = Encoding.UTF8.GetBytes(sql);
        var lexer = new SqlLexer(bytes, rules);
        var terms = new List<Term>();
        for (var (token, offset, end) = (lexer.NextCode(), 0, 0); token.Kind != TokenKind.End; token = lexer.NextCode())
        {
            var start = end + Encoding.UTF8.GetCharCount(bytes.AsSpan(offset..token.Start));
            (offset, end) = (token.End, start + Encoding.UTF8.GetCharCount(bytes.AsSpan(token.Start..token.End)));
            terms.Add(new Term(token.Kind, sql[start..end], start, end));
        }

        return terms;
    }

    /// <summary>One spelling for all that reads alike, on an engine that stores definitions as they were typed.</summary>
    public static string Canonical(string sql, LexicalRules rules)
    {
        var text = new StringBuilder();
        Term? previous = null;
        foreach (var term in Of(sql, rules))
        {
            var joins =
                previous is null
                || previous.Is("(", ".")
                || term.Is(")", ",", ".")
                || (previous.Kind == TokenKind.Symbol && term.Kind == TokenKind.Symbol && !previous.Is(",", ")") && !term.Is("("));
            text.Append(joins ? "" : " ").Append(term.IsName ? SchemaObject.PathOf(TokenReader.FoldCase(term.Bare)) : term.Text);
            previous = term;
        }

        return text.ToString().ReplaceLineEndings("\n");
    }
}

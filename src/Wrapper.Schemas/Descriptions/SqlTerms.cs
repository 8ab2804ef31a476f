using System.Text;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Splits SQL into <see cref="Term"/>s: words, names, literals and symbols. The SQL comes from a schema description, and is for example a
/// view's definition. The code for each database engine can then compare and rewrite definitions term by term, so that white space and
/// comments make no difference.
/// </summary>
public static class SqlTerms
{
    /// <summary>Returns the terms of a piece of SQL, without its comments.</summary>
    public static List<Term> Tokenize(string sql, LexicalRules rules)
    {
        var bytes = Encoding.UTF8.GetBytes(sql);
        var lexer = new SqlLexer(bytes, rules);
        var terms = new List<Term>();

        // The lexer counts bytes and a term counts characters, so the end of the previous token is kept in both units.
        var previousByteEnd = 0;
        var previousEnd = 0;

        // NextCode returns the next token that is not a comment.
        var token = lexer.NextCode();
        while (token.Kind != TokenKind.End)
        {
            var start = previousEnd + Encoding.UTF8.GetCharCount(bytes.AsSpan(previousByteEnd..token.Start));
            var end = start + Encoding.UTF8.GetCharCount(bytes.AsSpan(token.Start..token.End));
            terms.Add(new Term(token.Kind, sql[start..end], start, end));
            previousByteEnd = token.End;
            previousEnd = end;
            token = lexer.NextCode();
        }

        return terms;
    }

    /// <summary>
    /// Returns one spelling for all ways to write the same SQL. For example, <c>CHECK( "Age">0 )</c> becomes <c>check (age > 0)</c>.
    /// SQLite stores definitions as they were typed, so they must be converted to this form before they are compared.
    /// </summary>
    public static string Canonicalize(string sql, LexicalRules rules)
    {
        var text = new StringBuilder();
        Term? previous = null;
        foreach (var term in Tokenize(sql, rules))
        {
            if (previous is not null && NeedsSpaceBetween(previous, term))
            {
                text.Append(' ');
            }

            text.Append(GetCanonicalText(term));
            previous = term;
        }

        return text.ToString().ReplaceLineEndings("\n");
    }

    /// <summary>Converts a name or a keyword to lower case, with quotes only where they are needed. Other terms stay as they are.</summary>
    private static string GetCanonicalText(Term term)
    {
        if (!term.IsName)
        {
            return term.Text;
        }

        var lowerCaseName = SqlNames.FoldCase(term.UnquotedText);

        // With a single name, JoinNames only adds the quotes that the name needs.
        return SchemaObject.JoinNames(lowerCaseName);
    }

    private static bool NeedsSpaceBetween(Term left, Term right)
    {
        if (left.Text is "(" or "." || right.Text is ")" or "," or ".")
        {
            return false;
        }

        if (left.Text is "," or ")" || right.Text == "(")
        {
            return true;
        }

        // Each character of an operator such as <= is a separate term, and a space would split the operator.
        var areBothSymbols = left.Kind == TokenKind.Symbol && right.Kind == TokenKind.Symbol;
        return !areBothSymbols;
    }
}

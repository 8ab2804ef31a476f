using System.Text;

namespace Wrapper.Schemas.Descriptions;

/// <summary>Cuts the SQL in the description of a schema into <see cref="Term"/>s, so that layout and comments make no difference.</summary>
public static class SqlTerms
{
    /// <summary>Returns the terms of a piece of SQL, without its comments.</summary>
    public static List<Term> Of(string sql, LexicalRules rules)
    {
        var bytes = Encoding.UTF8.GetBytes(sql);
        var lexer = new SqlLexer(bytes, rules);
        var terms = new List<Term>();

        // The lexer counts bytes and a term counts characters, so the end of the previous token is kept in both units.
        var previousByteEnd = 0;
        var previousEnd = 0;
        for (var token = lexer.NextCode(); token.Kind != TokenKind.End; token = lexer.NextCode())
        {
            var start = previousEnd + Encoding.UTF8.GetCharCount(bytes.AsSpan(previousByteEnd..token.Start));
            var end = start + Encoding.UTF8.GetCharCount(bytes.AsSpan(token.Start..token.End));
            terms.Add(new Term(token.Kind, sql[start..end], start, end));
            previousByteEnd = token.End;
            previousEnd = end;
        }

        return terms;
    }

    /// <summary>
    /// Returns one spelling for all ways to write the same SQL. For example, <c>CHECK( "Age">0 )</c> becomes <c>check (age > 0)</c>.
    /// An engine that stores definitions as they were typed needs this to compare them.
    /// </summary>
    public static string Canonical(string sql, LexicalRules rules)
    {
        var text = new StringBuilder();
        Term? previous = null;
        foreach (var term in Of(sql, rules))
        {
            if (previous is not null && NeedsSpaceBetween(previous, term))
            {
                text.Append(' ');
            }

            text.Append(term.IsName ? SchemaObject.PathOf(SqlNames.FoldCase(term.Bare)) : term.Text);
            previous = term;
        }

        return text.ToString().ReplaceLineEndings("\n");
    }

    private static bool NeedsSpaceBetween(Term left, Term right)
    {
        if (left.Text is "(" or "." || right.Text is ")" or "," or ".")
        {
            return false;
        }

        // Each character of an operator such as <= is a term of its own.
        var areBothSymbols = left.Kind == TokenKind.Symbol && right.Kind == TokenKind.Symbol;
        return !areBothSymbols || left.Text is "," or ")" || right.Text == "(";
    }
}

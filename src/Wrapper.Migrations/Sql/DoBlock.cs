using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>Finds the SQL in a PL/pgSQL <c>DO</c> block. Conditions are not evaluated: every branch counts.</summary>
public static class DoBlock
{
    /// <summary>The text between the dollar quotes. Null for another language or another way of quoting.</summary>
    public static Range? Body(TokenReader words)
    {
        Range? body = null;
        for (; !words.AtEnd; words.Advance())
        {
            if (words.TryRead("LANGUAGE") && !words.CurrentText.Contains("plpgsql", StringComparison.OrdinalIgnoreCase))
            {
                return null;
            }

            if (words.Current.Kind == TokenKind.Text && words.CurrentText is ['$', ..] quoted)
            {
                var tagLength = Encoding.UTF8.GetByteCount(quoted.AsSpan(0, quoted.IndexOf('$', 1) + 1));
                body = (words.Current.Start + tagLength)..(words.Current.End - tagLength);
            }
        }

        return body;
    }

    /// <param name="verbs">The first words of the statements that are wanted.</param>
    public static List<Statement> Statements(SqlScript script, Range body, params ReadOnlySpan<string> verbs)
    {
        var statements = new List<Statement>();
        var words = script.Read(new Statement(body.Start.Value, body.End.Value));
        for (var mayStart = true; !words.AtEnd; words.Advance())
        {
            if (mayStart && words.IsAny(verbs))
            {
                var (start, end) = (words.Current.Start, words.Current.End);
                for (; !words.AtEnd && !words.Is(';'); words.Advance())
                {
                    end = Math.Min(words.Current.End, body.End.Value);
                }

                statements.Add(new Statement(start, end));
            }

            mayStart = words.Is(';') || words.IsAny("BEGIN", "THEN", "ELSE", "LOOP");
        }

        return statements;
    }
}

namespace Wrapper.Postgres.Syntax;

/// <summary>Looks into a <c>DO</c> block. Every branch counts, and so does the first string of an <c>EXECUTE</c>.</summary>
internal static class CodeBlock
{
    /// <summary>Each place where a statement may begin, up to its semicolon. Empty for anything but a block.</summary>
    public static IEnumerable<Statement> Inside(SqlScript script, Statement block)
    {
        if (!script.Read(block).Is("DO"))
        {
            yield break;
        }

        foreach (var body in Strings(script, block))
        {
            var (words, starts) = (script.Read(body), new List<int>());
            for (var mayStart = true; !words.AtEnd; words.Advance())
            {
                if (words.Is(';'))
                {
                    foreach (var inner in starts.Select(start => new Statement(start, words.Current.Start)))
                    {
                        yield return script.Read(inner).Is("EXECUTE") ? Strings(script, inner).FirstOrDefault() ?? inner : inner;
                    }

                    starts.Clear();
                }
                else if (mayStart)
                {
                    starts.Add(words.Current.Start);
                }

                mayStart = words.Is(';') || words.IsAny("BEGIN", "THEN", "ELSE", "LOOP");
            }
        }
    }

    /// <summary>Whether it catches every error, and so would take a lock timeout for one of its own.</summary>
    public static bool SwallowsErrors(SqlScript script, Statement block) =>
        script.Read(block).Is("DO") && script.Mentions(block, "exception") && script.Mentions(block, "others");

    /// <summary>What stands between the quotes of each string.</summary>
    private static IEnumerable<Statement> Strings(SqlScript script, Statement statement)
    {
        for (var words = script.Read(statement); !words.AtEnd; words.Advance())
        {
            if (words.Current is { Kind: TokenKind.Text, Start: var start, End: var end } && end <= statement.End)
            {
                var bytes = script.Source.Bytes;
                var isDollar = bytes[start] == '$';
                var opener = (isDollar ? Array.IndexOf(bytes, (byte)'$', start + 1) : Array.IndexOf(bytes, (byte)'\'', start)) + 1 - start;
                yield return new Statement(start + opener, end - (isDollar ? opener : 1));
            }
        }
    }
}

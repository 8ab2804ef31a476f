namespace Wrapper.Migrations.Folders;

/// <summary>Finds the line comments of a migration that is a program.</summary>
internal static class ProgramComments
{
    /// <summary>A <c>#</c> inside a string opens none.</summary>
    public static IEnumerable<Range> OfPython(byte[] text)
    {
        for (var at = 0; at < text.Length;)
        {
            if (text[at] == '#')
            {
                yield return at..(at = EndOfLine(text, at));
            }
            else
            {
                at = text[at] is (byte)'"' or (byte)'\'' ? EndOfString(text, at) : at + 1;
            }
        }
    }

    /// <summary>The language is not known, so only the lines count that begin with <c>#</c> or <c>//</c>.</summary>
    public static IEnumerable<Range> OfAnyScript(byte[] text)
    {
        for (var at = 0; text.AsSpan(at).IndexOfAnyExcept(" \t\r\n"u8) is var blank and >= 0; at = EndOfLine(text, at))
        {
            at += blank;
            if (text.AsSpan(at) is [(byte)'#', ..] or [(byte)'/', (byte)'/', ..])
            {
                yield return at..EndOfLine(text, at);
            }
        }
    }

    private static int EndOfLine(byte[] text, int at) => Array.IndexOf(text, (byte)'\n', at) is var end and >= 0 ? end : text.Length;

    private static int EndOfString(byte[] text, int start)
    {
        var isTriple = start + 2 < text.Length && text[start + 1] == text[start] && text[start + 2] == text[start];
        var quote = text.AsSpan(start, isTriple ? 3 : 1);
        for (var at = start + quote.Length; at < text.Length; at += text[at] == '\\' ? 2 : 1)
        {
            if (text.AsSpan(at).StartsWith(quote) || (!isTriple && text[at] == '\n'))
            {
                return at + quote.Length;
            }
        }

        return text.Length;
    }
}

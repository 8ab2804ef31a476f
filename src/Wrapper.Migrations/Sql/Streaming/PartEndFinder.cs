using Wrapper.Migrations.Sql.Lexing;

namespace Wrapper.Migrations.Sql.Streaming;

/// <summary>
/// Chooses the line end at which one part of a large file ends. The engine is not known yet when a folder is read, so the finder goes
/// by the layout of the text. It tries three places, in this order:
/// <list type="number">
/// <item>Before a late statement that begins as the part begins. This is quick, and finds the end in a long list of inserts.</item>
/// <item>After the last semicolon outside strings and comments. This cuts the whole part into tokens.</item>
/// <item>At the last line end, if the part cannot grow any more.</item>
/// </list>
/// Every part must contain a line feed, because the decoder takes a carriage return for a line end in a text that has no line feed.
/// So the first line end of a part is never chosen.
/// </summary>
/// <param name="buffer">The bytes of the file from the start of the part on, before they are decoded.</param>
/// <param name="length">How many bytes of the buffer are filled.</param>
internal sealed class PartEndFinder(byte[] buffer, int length)
{
    /// <summary>Two statements begin alike if this many of their first bytes are the same.</summary>
    private const int ComparedBytes = 6;

    private const int NotFound = -1;

    /// <summary>Rules under which the strings and comments of most SQL are recognised, whatever its engine.</summary>
    private static readonly LexicalRules NeutralRules = new() { HasEscapeStrings = true, HasDollarQuotes = true };

    private ReadOnlySpan<byte> Text => buffer.AsSpan(0, length);

    /// <summary>Returns the length of the part, or null if more of the file has to be read first.</summary>
    /// <param name="mayGrow">Whether the caller would rather read more than end the part inside a statement.</param>
    public int? FindEnd(bool mayGrow)
    {
        // Only the first part would have the byte-order mark, so a file in UTF-16 or UTF-32 is never cut.
        var isUtf16OrUtf32 = Text[0] is 0 or 0xFE or 0xFF;
        if (isUtf16OrUtf32)
        {
            return null;
        }

        var firstLineFeed = Text.IndexOf((byte)'\n');
        var end = FindEndBeforeSimilarStatement();
        if (end <= firstLineFeed)
        {
            end = FindLastStatementEnd();
        }

        if (end <= firstLineFeed && !mayGrow)
        {
            end = FindLastLineEnd();
        }

        return firstLineFeed >= 0 && end > firstLineFeed ? end : null;
    }

    /// <summary>Whether the text after an offset begins as the part begins, apart from white space.</summary>
    public bool IsFollowedBySimilarText(int offset)
    {
        var whiteSpace = " \t\r\n"u8;
        return Text.TrimStart(whiteSpace).CommonPrefixLength(Text[offset..].TrimStart(whiteSpace)) >= ComparedBytes;
    }

    /// <summary>Searches the second half of the text only, so that the parts do not become small.</summary>
    private int FindEndBeforeSimilarStatement()
    {
        var end = FindSemicolonAtLineEnd(before: length);
        while (end > length / 2)
        {
            if (IsFollowedBySimilarText(end))
            {
                return end;
            }

            end = FindSemicolonAtLineEnd(before: end - 1);
        }

        return NotFound;
    }

    private int FindLastStatementEnd()
    {
        // The rows of a bulk copy rarely have a semicolon at a line end, and so they are rarely cut into tokens.
        var searchEnd = FindSemicolonAtLineEnd(before: length);
        var lexer = new SqlLexer(buffer, NeutralRules, Math.Max(0, searchEnd));
        var end = NotFound;
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            if (lexer.IsSymbol(token, ';') && IsLineEnd(token.End))
            {
                end = token.End;
            }
        }

        return end;
    }

    /// <summary>Prefers a line that ends with a semicolon. The rules by which the part was cut into tokens may have been wrong.</summary>
    private int FindLastLineEnd()
    {
        var endAfterSemicolon = FindSemicolonAtLineEnd(before: length);
        if (endAfterSemicolon > length / 2)
        {
            return endAfterSemicolon;
        }

        var lineFeed = Text.LastIndexOf((byte)'\n');
        return lineFeed > 0 && Text[lineFeed - 1] == '\r' ? lineFeed - 1 : lineFeed;
    }

    /// <summary>Returns the offset after the last semicolon that ends a line and stands before an offset.</summary>
    private int FindSemicolonAtLineEnd(int before)
    {
        var semicolon = Text[..before].LastIndexOf((byte)';');
        while (semicolon >= 0 && !IsLineEnd(semicolon + 1))
        {
            semicolon = Text[..semicolon].LastIndexOf((byte)';');
        }

        return semicolon < 0 ? NotFound : semicolon + 1;
    }

    private bool IsLineEnd(int offset) => Text[offset..].StartsWith("\n"u8) || Text[offset..].StartsWith("\r\n"u8);
}

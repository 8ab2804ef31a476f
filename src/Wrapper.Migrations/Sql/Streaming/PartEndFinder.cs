using Wrapper.Migrations.Sql.Lexing;

namespace Wrapper.Migrations.Sql.Streaming;

/// <summary>
/// Chooses where one part of a large SQL file ends. Such a file is read part by part. The SQL dialect is not known yet when the file is
/// read, so the class can only guess where statements end. It tries three places, in this order:
/// <list type="number">
/// <item>
/// Before a statement that starts with the same bytes as the part, such as "INSERT". Only the buffer's second half is searched. This is
/// quick, and finds the end in a long list of inserts.
/// </item>
/// <item>After the last semicolon outside strings and comments. This is slower, because it needs the lexer.</item>
/// <item>At the last line end, if the part cannot grow any more.</item>
/// </list>
/// A part always ends just before a line end. It must also contain at least one line feed. In a text without line feeds, the decoder would
/// wrongly interpret carriage returns as line ends.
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
    /// <param name="mayGrow">Whether the caller can read more bytes. If not, the part is allowed to end inside a statement.</param>
    public int? FindEnd(bool mayGrow)
    {
        // These bytes begin the byte-order mark of UTF-16 or UTF-32. Later parts would have no mark and could not be decoded. So such a
        // file is never cut.
        var isUtf16OrUtf32 = Text[0] is 0 or 0xFE or 0xFF;
        if (isUtf16OrUtf32)
        {
            return null;
        }

        // NotFound is -1, so the comparisons below also reject a search that has found nothing.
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

    /// <summary>Whether the text after an offset starts with the same bytes as the part. Leading white space is ignored.</summary>
    public bool IsFollowedBySimilarText(int offset)
    {
        var whiteSpace = " \t\r\n"u8;
        var startOfPart = Text.TrimStart(whiteSpace);
        var followingText = Text[offset..].TrimStart(whiteSpace);
        return startOfPart.CommonPrefixLength(followingText) >= ComparedBytes;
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
        // The lexer stops at the last semicolon that ends a line. This saves time: the data rows of a COPY rarely end with a semicolon, so
        // the lexer rarely has to scan them.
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

    /// <summary>
    /// Prefers a line that ends with a semicolon, even if the lexer saw it inside a string. The lexer's rules were only a guess.
    /// </summary>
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

    /// <summary>Searches backwards from an offset for a semicolon at the end of a line. Returns the offset after that semicolon.</summary>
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

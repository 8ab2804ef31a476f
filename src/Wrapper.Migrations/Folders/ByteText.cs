namespace Wrapper.Migrations.Folders;

/// <summary>
/// Searches the UTF-8 bytes of a migration file, for the code that looks for comments. Every position is a byte offset. A search that finds
/// nothing returns the length of the text.
/// </summary>
internal static class ByteText
{
    /// <summary>Returns the offset of the first byte, at or after a position, that is not a space, a tab or a line end.</summary>
    public static int SkipWhitespace(byte[] text, int position)
    {
        var distance = text.AsSpan(position).IndexOfAnyExcept(" \t\r\n"u8);
        return distance < 0 ? text.Length : position + distance;
    }

    /// <summary>Returns the offset of the first line feed at or after a position.</summary>
    public static int FindEndOfLine(byte[] text, int position)
    {
        var lineFeedOffset = Array.IndexOf(text, (byte)'\n', position);
        return lineFeedOffset < 0 ? text.Length : lineFeedOffset;
    }
}

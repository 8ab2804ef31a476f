namespace Wrapper.Migrations.Folders;

/// <summary>
/// Finds the line comments in a migration that is a script, such as a Python or shell file. <see cref="DirectiveReader"/> checks these
/// comments for misplaced instructions to dbwrap. Each result is a range of bytes, from the comment's first character to the end of its
/// line.
/// </summary>
internal static class ProgramComments
{
    /// <summary>Finds the comments of a Python file. A <c>#</c> inside a string does not begin a comment.</summary>
    public static List<Range> FindInPython(byte[] text)
    {
        var comments = new List<Range>();
        var position = 0;
        while (position < text.Length)
        {
            var character = (char)text[position];
            if (character == '#')
            {
                var lineEnd = ByteText.FindEndOfLine(text, position);
                comments.Add(position..lineEnd);
                position = lineEnd;
            }
            else if (character is '"' or '\'')
            {
                position = FindEndOfPythonString(text, position);
            }
            else
            {
                position++;
            }
        }

        return comments;
    }

    /// <summary>Finds the comments of a script in an unknown language. Only lines that begin with <c>#</c> or <c>//</c> count.</summary>
    public static List<Range> FindInAnyScript(byte[] text)
    {
        var comments = new List<Range>();
        var position = ByteText.SkipWhitespace(text, 0);
        while (position < text.Length)
        {
            var lineEnd = ByteText.FindEndOfLine(text, position);
            var line = text.AsSpan(position..lineEnd);
            if (line.StartsWith("#"u8) || line.StartsWith("//"u8))
            {
                comments.Add(position..lineEnd);
            }

            position = ByteText.SkipWhitespace(text, lineEnd);
        }

        return comments;
    }

    /// <summary>Returns the offset after the closing quote of a string. The string can have one quote or three on each side.</summary>
    /// <param name="start">The offset of the opening quote.</param>
    private static int FindEndOfPythonString(byte[] text, int start)
    {
        var quote = text[start];
        var isTripleQuoted = start + 2 < text.Length && text[start + 1] == quote && text[start + 2] == quote;
        var delimiter = text.AsSpan(start, isTripleQuoted ? 3 : 1);

        var position = start + delimiter.Length;
        while (position < text.Length)
        {
            // Only a triple-quoted string can span lines, so any other string that is not closed ends with its line.
            var isUnclosedAtLineEnd = !isTripleQuoted && text[position] == '\n';
            if (isUnclosedAtLineEnd || text.AsSpan(position).StartsWith(delimiter))
            {
                return position + delimiter.Length;
            }

            var escapesNextCharacter = text[position] == '\\';
            position += escapesNextCharacter ? 2 : 1;
        }

        return text.Length;
    }
}

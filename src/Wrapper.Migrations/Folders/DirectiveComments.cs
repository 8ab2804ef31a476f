using System.Text;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>One comment line with directives.</summary>
/// <param name="Offset">The byte offset in the file at which the comment begins.</param>
/// <param name="Text">The text after <c>dbwrap:</c>.</param>
internal sealed record DirectiveLine(int Offset, string Text);

/// <summary>
/// Finds the comments that contain directives. A directive is an instruction to dbwrap, such as <c>-- dbwrap: allow-drop</c>. Directives
/// count only in the header of a file. The header consists of the comments and blank lines above the first code.
/// </summary>
internal static class DirectiveComments
{
    /// <summary>The characters that begin a line comment in SQL.</summary>
    public const string SqlPrefix = "--";

    private const string Label = "dbwrap";

    /// <summary>Finds the directive lines in a file's header. Other comments, such as a licence text, are skipped.</summary>
    /// <param name="commentPrefixes">The characters that begin a line comment in this kind of file, such as "--" or "#".</param>
    public static List<DirectiveLine> FindInHeader(SourceText source, params ReadOnlySpan<string> commentPrefixes)
    {
        var bytes = source.Bytes;
        var directiveLines = new List<DirectiveLine>();
        var position = ByteText.SkipWhitespace(bytes, 0);
        while (position < bytes.Length)
        {
            if (bytes.AsSpan(position).StartsWith("/*"u8))
            {
                var commentEnd = FindEndOfBlockComment(bytes, position);
                position = ByteText.SkipWhitespace(bytes, commentEnd);
                continue;
            }

            var prefix = FindPrefixAt(bytes, position, commentPrefixes);
            if (prefix is null)
            {
                // This line is code, so the header has ended.
                break;
            }

            var lineEnd = ByteText.FindEndOfLine(bytes, position);
            var line = Encoding.UTF8.GetString(bytes, position, lineEnd - position);
            var directiveText = GetTextAfterLabel(line, prefix);
            if (directiveText is not null)
            {
                directiveLines.Add(new DirectiveLine(position, directiveText));
            }

            position = ByteText.SkipWhitespace(bytes, lineEnd);
        }

        return directiveLines;
    }

    /// <summary>
    /// Returns the text after <c>dbwrap:</c> in a comment, or null if the comment does not begin with that label. For example, the result
    /// for "-- dbwrap: breaking" is " breaking".
    /// </summary>
    /// <param name="commentPrefix">The characters with which the comment begins. They are skipped without being checked.</param>
    public static string? GetTextAfterLabel(string comment, string commentPrefix)
    {
        var parts = comment[commentPrefix.Length..].Split(':', count: 2);
        var hasLabel = parts.Length == 2 && parts[0].Trim().Equals(Label, StringComparison.OrdinalIgnoreCase);
        return hasLabel ? parts[1] : null;
    }

    /// <summary>
    /// Returns whether a comment begins with <c>dbwrap:</c> and the name of a directive. Any style of comment counts. So a block comment
    /// can look like a directive, although dbwrap never applies a directive from a block comment.
    /// </summary>
    public static bool LooksLikeDirective(string comment)
    {
        var content = comment.TrimStart('-', '#', '/', '*', ' ', '\t', '\n');
        var directiveText = GetTextAfterLabel(content, commentPrefix: "");
        if (directiveText is null)
        {
            return false;
        }

        var words = directiveText.Split([' ', '\t', '\r', '\n', ',', '*'], StringSplitOptions.RemoveEmptyEntries);
        return words.Length > 0 && DirectiveNames.All.Contains(words[0], StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>Returns whether a text contains "dbwrap", ignoring letter case. A text without that word has no directive.</summary>
    public static bool ContainsLabel(ReadOnlySpan<byte> text)
    {
        var remainingText = text;
        while (true)
        {
            var firstLetterIndex = remainingText.IndexOfAny("dD"u8);
            if (firstLetterIndex < 0 || firstLetterIndex + Label.Length > remainingText.Length)
            {
                return false;
            }

            if (Ascii.EqualsIgnoreCase(remainingText.Slice(firstLetterIndex, Label.Length), Label))
            {
                return true;
            }

            remainingText = remainingText[(firstLetterIndex + 1)..];
        }
    }

    /// <summary>Returns the comment prefix that the text has at a position, or null if the text has none of the prefixes there.</summary>
    private static string? FindPrefixAt(byte[] bytes, int position, ReadOnlySpan<string> commentPrefixes)
    {
        var remainingText = bytes.AsSpan(position);
        foreach (var prefix in commentPrefixes)
        {
            if (remainingText.Length >= prefix.Length && Ascii.Equals(remainingText[..prefix.Length], prefix))
            {
                return prefix;
            }
        }

        return null;
    }

    /// <summary>
    /// Returns the offset after the end of a block comment. If the comment is never closed, returns the length of the text.
    /// </summary>
    private static int FindEndOfBlockComment(byte[] bytes, int commentStart)
    {
        var terminator = "*/"u8;
        var distance = bytes.AsSpan(commentStart).IndexOf(terminator);
        return distance < 0 ? bytes.Length : commentStart + distance + terminator.Length;
    }
}

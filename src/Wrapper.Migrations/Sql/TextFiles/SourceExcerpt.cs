using System.Text;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>
/// Shows one place of a file in an error message. Passwords are masked, and a very long line is cut around the place:
/// <code>
///     3 | UPDATE users SET mail = lower(login);
///       |                  ^
/// </code>
/// </summary>
internal sealed class SourceExcerpt
{
    /// <summary>How many bytes of the line are shown on each side of the place.</summary>
    private const int ShownRadius = 100;

    /// <summary>
    /// How many bytes on each side are searched for secrets. The keyword before a secret, such as PASSWORD, might be on another line.
    /// </summary>
    private const int SearchedRadius = 4096;

    /// <summary>
    /// A database's error can point at the opening <c>'</c> or <c>E'</c> of a string. So its position can be this many characters before
    /// the secret.
    /// </summary>
    private const int LongestQuotePrefix = 2;

    private readonly string surroundingText;
    private readonly int positionInSurroundingText;
    private readonly int lineNumber;

    public SourceExcerpt(SourceText source, int offset)
    {
        var start = source.FindCharacterStart(Math.Max(0, offset - SearchedRadius));
        var end = source.FindCharacterStart(Math.Min(source.Bytes.Length, offset + SearchedRadius));
        var textBefore = source.Slice(start, offset);

        surroundingText = textBefore + source.Slice(offset, end);
        positionInSurroundingText = textBefore.Length;
        lineNumber = source.LineOf(offset);
    }

    /// <summary>Returns the line, and under it a second line with the caret.</summary>
    public string Format()
    {
        var masked = SecretPatterns.Hide(surroundingText, positionInSurroundingText);

        // The empty string is the path, which is not needed here. SourceText counts bytes, so the position is converted to bytes.
        var text = SourceText.From("", masked.Text);
        var offset = Encoding.UTF8.GetByteCount(masked.Text.AsSpan(0, masked.Position));

        var textBefore = FormatTextBefore(text, offset);
        var textAfter = FormatTextAfter(text, offset);
        var lineNumberColumn = $"{lineNumber,5}";
        var emptyColumn = new string(' ', lineNumberColumn.Length);
        var caretIndent = new string(' ', textBefore.EnumerateRunes().Count());
        return $"{lineNumberColumn} | {textBefore}{textAfter}\n{emptyColumn} | {caretIndent}^";
    }

    /// <summary>
    /// Masks a secret in an error message from the database, if the error's position points at that secret. Such a message often repeats
    /// the token, as in <c>syntax error at or near "'hunter2'"</c>.
    /// </summary>
    public string HideQuotedSecret(string message)
    {
        foreach (var secret in SecretPatterns.FindSecrets(surroundingText))
        {
            if (Math.Abs(secret.Index - positionInSurroundingText) <= LongestQuotePrefix)
            {
                message = message.Replace(secret.Value, SecretPatterns.Mask, StringComparison.Ordinal);
            }
        }

        return message;
    }

    private static string FormatTextBefore(SourceText text, int offset)
    {
        var lineStart = text.FindLineStart(offset);
        var start = text.FindCharacterStart(Math.Max(lineStart, offset - ShownRadius));
        var shownText = text.Slice(start, offset).Replace('\t', ' ');
        return start > lineStart ? "…" + shownText : shownText;
    }

    private static string FormatTextAfter(SourceText text, int offset)
    {
        var lineEnd = text.FindLineEnd(offset);
        var end = text.FindCharacterStart(Math.Min(lineEnd, offset + ShownRadius));
        var shownText = text.Slice(offset, end).Replace('\t', ' ');
        return end < lineEnd ? shownText + "…" : shownText;
    }
}

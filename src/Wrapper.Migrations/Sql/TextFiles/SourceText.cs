using System.Text;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>Lines of a file that are left out of a <see cref="SourceText"/>. They are counted to keep line numbers correct.</summary>
/// <param name="Offset">The byte offset in the text at which the lines were left out.</param>
public readonly record struct SkippedLines(int Offset, int Count);

/// <summary>
/// The text of a file, and the file's path for messages. The text is UTF-8, with LF line ends and without a byte-order mark. Every offset
/// in this class, and in the tokens and statements that are read from the text, counts bytes.
/// </summary>
public sealed class SourceText(string path, byte[] bytes)
{
    public string Path { get; } = path;

    public byte[] Bytes { get; } = bytes;

    /// <summary>The lines that are missing, if the text is only a part of the file.</summary>
    public IReadOnlyList<SkippedLines> SkippedLines { get; init; } = [];

    public static SourceText From(string path, string text) => new(path, Encoding.UTF8.GetBytes(text));

    /// <summary>Computes the SHA-256 of the text, as lower-case hex.</summary>
    public string Checksum() => Checksums.Compute(Bytes);

    public string Slice(int start, int end) => Encoding.UTF8.GetString(Bytes, start, end - start);

    public override string ToString() => Slice(0, Bytes.Length);

    /// <summary>Returns the line number of an offset. The first line of the file is 1.</summary>
    public int LineOf(int offset)
    {
        var line = Bytes.AsSpan(0, offset).Count((byte)'\n') + 1;
        foreach (var skipped in SkippedLines)
        {
            if (skipped.Offset <= offset)
            {
                line += skipped.Count;
            }
        }

        return line;
    }

    /// <summary>Returns the column of an offset, counted in characters from 1.</summary>
    public int ColumnOf(int offset)
    {
        var column = 1;
        foreach (var value in Bytes.AsSpan(FindLineStart(offset)..offset))
        {
            if (!IsContinuationByte(value))
            {
                column++;
            }
        }

        return column;
    }

    /// <summary>Whether only spaces and tabs are between the start of the line and an offset.</summary>
    public bool BeginsLine(int offset)
    {
        var textBefore = Bytes.AsSpan(0, offset).TrimEnd(" \t"u8);
        return textBefore.IsEmpty || textBefore[^1] == '\n';
    }

    /// <summary>Formats an offset as <c>path:line:column</c>.</summary>
    public string Locate(int offset) => $"{Path}:{LineOf(offset)}:{ColumnOf(offset)}";

    /// <summary>Shows the line that contains an offset, with a caret under the offset. See <see cref="SourceExcerpt"/>.</summary>
    public string Excerpt(int offset) => new SourceExcerpt(this, offset).Format();

    /// <summary>Formats a problem as <c>path:line:column: problem</c>, followed by an excerpt of the line.</summary>
    public string Describe(int offset, string problem)
    {
        var excerpt = new SourceExcerpt(this, offset);
        return $"{Locate(offset)}: {excerpt.HideQuotedSecret(problem)}\n{excerpt.Format()}";
    }

    /// <summary>Returns the first characters of the text, followed by an ellipsis if the text is longer.</summary>
    public string GetFirstCharacters(int characters)
    {
        var end = Advance(0, characters);
        return end < Bytes.Length ? Slice(0, end) + "…" : ToString();
    }

    /// <summary>Returns the offset that lies a number of characters after another offset, or else the end of the text.</summary>
    public int Advance(int offset, int characters)
    {
        for (var count = 0; count < characters && offset < Bytes.Length; count++)
        {
            offset++;
            while (offset < Bytes.Length && IsContinuationByte(Bytes[offset]))
            {
                offset++;
            }
        }

        return offset;
    }

    internal int FindLineStart(int offset) => Bytes.AsSpan(0, offset).LastIndexOf((byte)'\n') + 1;

    /// <summary>Returns the offset of the line feed that ends the line, or else the end of the text.</summary>
    internal int FindLineEnd(int offset)
    {
        var distance = Bytes.AsSpan(offset).IndexOf((byte)'\n');
        return distance < 0 ? Bytes.Length : offset + distance;
    }

    /// <summary>Moves an offset that points into the middle of a character back to the first byte of that character.</summary>
    internal int FindCharacterStart(int offset)
    {
        while (offset > 0 && offset < Bytes.Length && IsContinuationByte(Bytes[offset]))
        {
            offset--;
        }

        return offset;
    }

    /// <summary>In UTF-8, every byte of a character but the first has the form <c>10xxxxxx</c>.</summary>
    private static bool IsContinuationByte(byte value) => (value & 0b1100_0000) == 0b1000_0000;
}

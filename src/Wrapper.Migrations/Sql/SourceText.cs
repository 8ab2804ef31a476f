using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>A file's text as UTF-8 with LF line ends and no byte-order mark, and the path to show for it.</summary>
public sealed class SourceText(string path, byte[] bytes)
{
    private const int ExcerptRadius = 100;
    private const int SecretRadius = 4096;

    public string Path { get; } = path;

    public byte[] Bytes { get; } = bytes;

    /// <summary>Where the text is not the whole file: how many lines are missing before which offset.</summary>
    public IReadOnlyList<(int Offset, int Lines)> SkippedLines { get; init; } = [];

    public static SourceText From(string path, string text) => new(path, Encoding.UTF8.GetBytes(text));

    /// <summary>Lower-case hex SHA-256.</summary>
    public string Checksum() => Sha256.HexOf(Bytes);

    public string Slice(int start, int end) => Encoding.UTF8.GetString(Bytes, start, end - start);

    public override string ToString() => Slice(0, Bytes.Length);

    public int LineOf(int offset) =>
        Bytes.AsSpan(0, offset).Count((byte)'\n') + 1 + SkippedLines.Sum(skipped => skipped.Offset <= offset ? skipped.Lines : 0);

    public bool BeginsLine(int offset) => Bytes.AsSpan(0, offset).TrimEnd(" \t"u8) is [] or [.., (byte)'\n'];

    /// <summary><c>path:line:column</c>, with the column counted in characters.</summary>
    public string Locate(int offset) => $"{Path}:{LineOf(offset)}:{CountCharacters(LineStart(offset), offset) + 1}";

    /// <summary>The line that holds the offset, with a caret under it and no password. A very long line is cut around the caret.</summary>
    public string Excerpt(int offset)
    {
        var (before, after) = Surroundings(offset);
        var (text, caret) = SecretPatterns.Hide(before + after, before.Length);
        return From(Path, text).Excerpt(Encoding.UTF8.GetByteCount(text.AsSpan(0, caret)), LineOf(offset));
    }

    /// <summary>A message in the form that editors and people can both follow.</summary>
    public string Describe(int offset, string problem)
    {
        // A server quotes the token that it stumbled over.
        var (before, after) = Surroundings(offset);
        foreach (var secret in SecretPatterns.In(before + after).Where(found => Math.Abs(found.Index - before.Length) <= 2))
        {
            problem = problem.Replace(secret.Value, SecretPatterns.Mask, StringComparison.Ordinal);
        }

        return $"{Locate(offset)}: {problem}\n{Excerpt(offset)}";
    }

    /// <summary>The first characters, with an ellipsis if there are more.</summary>
    public string Opening(int characters) => Advance(0, characters) is var end && end < Bytes.Length ? Slice(0, end) + "…" : ToString();

    /// <summary>The offset that lies a number of characters after another.</summary>
    public int Advance(int offset, int characters)
    {
        for (; characters > 0 && offset < Bytes.Length; characters--)
        {
            do
            {
                offset++;
            } while (offset < Bytes.Length && IsContinuation(Bytes[offset]));
        }

        return offset;
    }

    private static bool IsContinuation(byte value) => (value & 0xC0) == 0x80;

    private (string Before, string After) Surroundings(int offset) =>
        (
            Slice(CharacterStart(Math.Max(0, offset - SecretRadius)), offset),
            Slice(offset, CharacterStart(Math.Min(Bytes.Length, offset + SecretRadius)))
        );

    private string Excerpt(int offset, int line)
    {
        var lineStart = LineStart(offset);
        var lineEnd = Bytes.AsSpan(offset).IndexOf((byte)'\n') is var rest and >= 0 ? offset + rest : Bytes.Length;
        var start = CharacterStart(Math.Max(lineStart, offset - ExcerptRadius));
        var end = CharacterStart(Math.Min(lineEnd, offset + ExcerptRadius));
        var before = ((start > lineStart ? "…" : "") + Slice(start, offset)).Replace('\t', ' ');
        var after = (Slice(offset, end) + (end < lineEnd ? "…" : "")).Replace('\t', ' ');
        var gutter = $"{line,5}";
        return $"{gutter} | {before}{after}\n{new string(' ', gutter.Length)} | {new string(' ', before.EnumerateRunes().Count())}^";
    }

    private int LineStart(int offset) => Bytes.AsSpan(0, offset).LastIndexOf((byte)'\n') + 1;

    private int CharacterStart(int offset)
    {
        while (offset > 0 && offset < Bytes.Length && IsContinuation(Bytes[offset]))
        {
            offset--;
        }

        return offset;
    }

    private int CountCharacters(int start, int end)
    {
        var count = 0;
        foreach (var value in Bytes.AsSpan(start..end))
        {
            count += IsContinuation(value) ? 0 : 1;
        }

        return count;
    }
}

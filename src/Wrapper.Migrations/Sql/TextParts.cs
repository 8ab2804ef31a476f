namespace Wrapper.Migrations.Sql;

/// <param name="Position">Where its bytes are in the file.</param>
public sealed record TextPart(long Position, int Length, SourceText Text);

/// <summary>Reads a large file a part at a time. Joined, the parts are what <see cref="TextFile.Read"/> gives.</summary>
public static class TextParts
{
    public const int PartBytes = 1 << 20;

    /// <summary>Up to this size, a file is read whole.</summary>
    public const int SmallBytes = 4 * PartBytes;

    /// <summary>A part ends before a line that begins with <c>INSERT</c>, if there is one within a few parts' length.</summary>
    public static IEnumerable<TextPart> Read(string path)
    {
        using var file = TextFile.OpenPlain(path);
        var (buffer, lines) = (new byte[PartBytes], 0);
        for (long position = 0; RandomAccess.Read(file, buffer, position) is var filled and > 0;)
        {
            var length = position + filled >= RandomAccess.GetLength(file) ? filled : FindCut(buffer.AsSpan(0, filled));
            if (length == 0)
            {
                buffer = new byte[checked(2 * buffer.Length)];
                continue;
            }

            var text = TextFile.Decode(path, buffer[..length], linesBefore: lines);
            yield return new TextPart(position, length, text);
            (position, lines) = (position + length, lines + text.Bytes.AsSpan().Count((byte)'\n'));
        }
    }

    /// <summary>Gives a way to read a part again, which does not hold on to its text.</summary>
    public static Func<SourceText> Remember(TextPart part)
    {
        var (position, length, path) = (part.Position, part.Length, part.Text.Path);
        var (lines, checksum) = (part.Text.LineOf(0) - 1, part.Text.Checksum());
        return () =>
        {
            using var file = TextFile.OpenPlain(path);
            var raw = GC.AllocateUninitializedArray<byte>(length);
            var text = RandomAccess.Read(file, raw, position) == length ? TextFile.Decode(path, raw, linesBefore: lines) : null;
            return text?.Checksum() == checksum ? text : throw TextFile.Changed(path);
        };
    }

    /// <summary>Each part keeps a line feed, since without one a carriage return would count as a line end.</summary>
    /// <returns>Zero if more has to be read, as it always has in UTF-16 and UTF-32.</returns>
    private static int FindCut(ReadOnlySpan<byte> raw)
    {
        var cut = Math.Max(raw.LastIndexOf("\nINSERT"u8), raw.LastIndexOf("\ninsert"u8));
        var first = raw.IndexOf((byte)'\n');
        cut = cut <= first && raw.Length >= SmallBytes ? raw.LastIndexOf((byte)'\n') : cut;
        return cut <= first || raw[0] is 0 or >= 0xFE ? 0 : cut - (raw[cut - 1] == '\r' ? 1 : 0);
    }
}

using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Sql.Streaming;

/// <summary>One part of a large file.</summary>
/// <param name="Position">Where the part begins in the file.</param>
/// <param name="Length">How many bytes the part has in the file, before it is decoded.</param>
/// <param name="EndsAmongSimilarStatements">
/// Whether the next part starts with the same few bytes as this part, as in a long list of inserts.
/// </param>
public sealed record TextPart(long Position, int Length, SourceText Text, bool EndsAmongSimilarStatements);

/// <summary>
/// Reads a large file in parts of about a megabyte, so that the file never has to be in memory as a whole. Joined together, the parts are
/// exactly the text that <see cref="TextFile.Read"/> returns.
/// <para>
/// A part should end between two statements, because only then can it be run by itself. <see cref="PartEndFinder"/> can only guess
/// such a place, so code that runs parts by themselves must verify the guess.
/// </para>
/// </summary>
public static class TextParts
{
    public const int PartBytes = 1024 * 1024;

    /// <summary>
    /// A file of up to this size is read whole. This is also the size to which a part can grow during the search for a good end.
    /// </summary>
    public const int MaxWholeReadBytes = 4 * PartBytes;

    public static IEnumerable<TextPart> Read(string path)
    {
        using var file = TextFile.OpenWithoutBlocking(path);
        var buffer = new byte[PartBytes];
        var position = 0L;
        var linesBefore = 0;
        while (true)
        {
            var bytesRead = RandomAccess.Read(file, buffer, position);
            if (bytesRead == 0)
            {
                yield break;
            }

            var isLastPart = position + bytesRead >= RandomAccess.GetLength(file);
            var finder = new PartEndFinder(buffer, bytesRead);
            var length = isLastPart ? bytesRead : finder.FindEnd(mayGrow: bytesRead < MaxWholeReadBytes);
            if (length is null)
            {
                // No good end was found. Read from the same position again, with a buffer of twice the size.
                buffer = new byte[checked(2 * buffer.Length)];
                continue;
            }

            var text = TextFile.Decode(path, buffer[..length.Value], linesBefore: linesBefore);
            yield return new TextPart(position, length.Value, text, finder.IsFollowedBySimilarText(length.Value));

            position += length.Value;
            linesBefore += text.Bytes.AsSpan().Count((byte)'\n');
        }
    }

    /// <summary>Returns a function that reads a part from its file again. The function does not keep the part's text in memory.</summary>
    public static Func<SourceText> CreateReloader(TextPart part)
    {
        var path = part.Text.Path;
        var position = part.Position;
        var length = part.Length;

        // LineOf(0) is the line of the file on which the part begins, counted from 1.
        var linesBefore = part.Text.LineOf(0) - 1;
        var checksum = part.Text.Checksum();
        return () => Reload(path, position, length, linesBefore, checksum);
    }

    private static SourceText Reload(string path, long position, int length, int linesBefore, string checksum)
    {
        using var file = TextFile.OpenWithoutBlocking(path);
        var raw = GC.AllocateUninitializedArray<byte>(length);
        var bytesRead = RandomAccess.Read(file, raw, position);
        if (bytesRead != length)
        {
            throw TextFile.CreateChangedError(path);
        }

        var text = TextFile.Decode(path, raw, linesBefore: linesBefore);
        if (text.Checksum() != checksum)
        {
            throw TextFile.CreateChangedError(path);
        }

        return text;
    }
}

using System.Buffers;
using System.Text;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>
/// Builds a new text from pieces of a file, such as the "up" section of a file that also has a "down" section. The builder goes
/// through the file from front to back. Every piece stays on the line that it has in the file, so errors name the right line.
/// </summary>
public sealed class SectionBuilder(SourceText source)
{
    private readonly ArrayBufferWriter<byte> output = new();

    /// <summary>The offset in the file up to which the text has been kept or replaced.</summary>
    private int position;

    /// <summary>Copies the file's text up to an offset.</summary>
    public void CopyUpTo(int end)
    {
        output.Write(source.Bytes.AsSpan(position..end));
        position = end;
    }

    /// <summary>Replaces the file's text up to an offset. Line ends are added as needed, so that later lines keep their numbers.</summary>
    public void Replace(int end, string text)
    {
        Encoding.UTF8.GetBytes(text, output);

        var replacedLineEnds = source.Bytes.AsSpan(position..end).Count((byte)'\n');
        var missingLineEnds = replacedLineEnds - text.AsSpan().Count('\n');
        for (var count = 0; count < missingLineEnds; count++)
        {
            output.Write("\n"u8);
        }

        position = end;
    }

    /// <summary>Writes empty lines in place of the file's text up to an offset.</summary>
    public void BlankUpTo(int end) => Replace(end, "");

    public SourceText Build() => new(source.Path, output.WrittenSpan.ToArray());
}

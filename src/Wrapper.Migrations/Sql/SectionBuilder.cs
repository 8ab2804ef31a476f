using System.Buffers;
using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>Makes one direction's SQL from pieces of a file, each on the line that it has in the file.</summary>
public sealed class SectionBuilder(SourceText source)
{
    private readonly ArrayBufferWriter<byte> output = new();
    private int position;

    /// <summary>Keeps the text up to an offset.</summary>
    public void Keep(int end)
    {
        output.Write(source.Bytes.AsSpan(position..end));
        position = end;
    }

    /// <summary>Writes something else in place of the text up to an offset, with as many lines.</summary>
    public void Replace(int end, string text)
    {
        Encoding.UTF8.GetBytes(text, output);
        for (var lines = source.Bytes.AsSpan(position..end).Count((byte)'\n') - text.AsSpan().Count('\n'); lines > 0; lines--)
        {
            output.Write("\n"u8);
        }

        position = end;
    }

    public void Blank(int end) => Replace(end, "");

    public SourceText Build() => new(source.Path, output.WrittenSpan.ToArray());
}

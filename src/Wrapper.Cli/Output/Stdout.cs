using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>A command's result. Logs never go here.</summary>
/// <param name="beforeWriting">Takes the live progress line away.</param>
internal sealed class Stdout(Action beforeWriting)
{
    public void Line(string text = "") => Write(Encoding.UTF8.GetBytes(Printable.Of(text) + "\n"));

    /// <summary>Rows of cells, padded into columns.</summary>
    public void Table(IEnumerable<string[]> rows)
    {
        var all = rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" "))).ToList();
        if (all.Count > 0)
        {
            var widths = all[0].Select((_, column) => all.Max(row => row[column].Length)).ToArray();
            Line(
                string.Join(
                    '\n',
                    all.Select(row => string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd())
                )
            );
        }
    }

    public void Json(Action<Utf8JsonWriter> writeValue)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (
            var json = new Utf8JsonWriter(
                buffer,
                new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            writeValue(json);
        }

        buffer.Write("\n"u8);
        Write(buffer.WrittenSpan);
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        beforeWriting();
        StandardStreams.WriteOutput(bytes);
    }
}

using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>
/// Prints a command's result to stdout, as lines, as a table or as JSON.
/// Log messages never go to stdout, so a script can always parse what a command prints there.
/// </summary>
/// <param name="beforeWriting">Called before each write. It removes the progress line, which might be on the same terminal.</param>
internal sealed class Stdout(Action beforeWriting)
{
    private const string ColumnGap = "  ";

    /// <summary>Prints the text and a line break. Control characters in the text are escaped.</summary>
    public void WriteLine(string text = "")
    {
        var line = ControlCharacters.Escape(text) + "\n";
        Write(Encoding.UTF8.GetBytes(line));
    }

    /// <summary>
    /// Prints rows of cells in aligned columns. All rows must have the same number of cells. If there are no rows, nothing is printed.
    /// </summary>
    public void WriteTable(IEnumerable<string[]> rows)
    {
        var table = rows.Select(RemoveLineBreaks).ToList();
        if (table.Count == 0)
        {
            return;
        }

        var columnWidths = MeasureColumns(table);
        var lines = table.Select(row => FormatRow(row, columnWidths));
        WriteLine(string.Join('\n', lines));
    }

    /// <summary>Prints the JSON value that <paramref name="writeValue"/> writes, indented and followed by a line break.</summary>
    public void WriteJson(Action<Utf8JsonWriter> writeValue)
    {
        // The relaxed encoder leaves quotes and non-ASCII letters readable. That is safe, because the output is not embedded in HTML.
        var options = new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            writeValue(json);
        }

        buffer.Write("\n"u8);
        Write(buffer.WrittenSpan);
    }

    private static string[] RemoveLineBreaks(string[] row) => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" "));

    private static int[] MeasureColumns(List<string[]> table)
    {
        var columnWidths = new int[table[0].Length];
        foreach (var row in table)
        {
            for (var column = 0; column < columnWidths.Length; column++)
            {
                columnWidths[column] = Math.Max(columnWidths[column], row[column].Length);
            }
        }

        return columnWidths;
    }

    private static string FormatRow(string[] row, int[] columnWidths)
    {
        var paddedCells = row.Select((cell, column) => cell.PadRight(columnWidths[column]));
        return string.Join(ColumnGap, paddedCells).TrimEnd();
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        beforeWriting();
        StandardStreams.WriteOutput(bytes);
    }
}

using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Wrapper.Formats.Drizzle;

/// <param name="Tag">The file's name without its ending.</param>
/// <param name="When">Unix milliseconds, by which the history knows it.</param>
internal sealed record DrizzleEntry(string Tag, long When);

/// <summary>The file in which Drizzle lists its migrations, in the order in which they run.</summary>
internal static class DrizzleJournal
{
    public const string RelativePath = "meta/_journal.json";

    private const string Blank = """{"version": "7", "entries": []}""";

    public static List<DrizzleEntry> Read(string folder)
    {
        var path = Path.Join(folder, RelativePath);
        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path).Bytes);
            return [.. document.RootElement.GetProperty("entries").EnumerateArray().Select(Entry)];
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path}{(error is JsonException { LineNumber: { } line } ? $":{line + 1}" : "")}: this is not a journal of Drizzle's.",
                "It is JSON with a list `entries`, of which each has a `tag` and a `when`. Look for what a merge has left in it."
            );
        }

        static DrizzleEntry Entry(JsonElement entry) =>
            new(entry.GetProperty("tag").GetString() ?? throw new FormatException(), entry.GetProperty("when").GetInt64());
    }

    /// <summary>The journal's text with one more entry, and all else as it was.</summary>
    public static string With(string folder, DrizzleEntry added)
    {
        var path = Path.Join(folder, RelativePath);
        using var document = JsonDocument.Parse(File.Exists(path) ? TextFile.Read(path).ToString() : Blank);
        var output = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true }))
        {
            json.WriteStartObject();
            foreach (var property in document.RootElement.EnumerateObject())
            {
                if (property.NameEquals("entries"))
                {
                    WriteEntries(json, [.. property.Value.EnumerateArray()], added);
                }
                else
                {
                    property.WriteTo(json);
                }
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(output.WrittenSpan);
    }

    private static void WriteEntries(Utf8JsonWriter json, List<JsonElement> entries, DrizzleEntry added)
    {
        json.WriteStartArray("entries");
        entries.ForEach(entry => entry.WriteTo(json));
        json.WriteStartObject();
        json.WriteNumber("idx", Last("idx") is { ValueKind: JsonValueKind.Number } index ? index.GetDecimal() + 1 : entries.Count);
        json.WriteString("version", Last("version")?.ToString() ?? "7");
        json.WriteNumber("when", added.When);
        json.WriteString("tag", added.Tag);
        json.WriteBoolean("breakpoints", true);
        json.WriteEndObject();
        json.WriteEndArray();

        JsonElement? Last(string name) => entries is [.., var last] && last.TryGetProperty(name, out var value) ? value : null;
    }
}

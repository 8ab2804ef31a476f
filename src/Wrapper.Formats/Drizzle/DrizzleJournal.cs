using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Wrapper.Formats.Drizzle;

/// <summary>
/// Reads and extends Drizzle's journal. The journal is a JSON file that lists the migrations in execution order.
/// </summary>
/// <example>
/// <code>
/// {
///   "version": "7",
///   "entries": [
///     { "idx": 0, "version": "7", "when": 1700000000000, "tag": "0000_create_users", "breakpoints": true }
///   ]
/// }
/// </code>
/// </example>
internal static class DrizzleJournal
{
    /// <summary>The path of the journal, relative to the migration folder.</summary>
    public const string RelativePath = "meta/_journal.json";

    /// <summary>The version of Drizzle's file format. dbwrap writes this default if the journal's last entry has no version.</summary>
    private const string DefaultFormatVersion = "7";

    private const string EmptyJournal = $$"""{"version": "{{DefaultFormatVersion}}", "entries": []}""";

    public static string GetPath(string folderPath) => Path.Join(folderPath, RelativePath);

    /// <summary>Reads the entries of a migration folder's journal, and throws if the journal is missing or malformed.</summary>
    public static List<DrizzleJournalEntry> Read(string folderPath)
    {
        var path = GetPath(folderPath);
        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path).Bytes);
            var entries = document.RootElement.GetProperty("entries").EnumerateArray();
            return entries.Select(ParseEntry).ToList();
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            // The usual cause is a Git merge that has left conflict markers in the file.
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{DescribeErrorLocation(path, error)}: this is not a journal of Drizzle's.",
                "It is JSON with a list `entries`, of which each has a `tag` and a `when`. Look for what a merge has left in it."
            );
        }
    }

    /// <summary>Returns the text of a folder's journal with one more entry at the end. All other content is copied unchanged.</summary>
    public static string BuildTextWith(string folderPath, DrizzleJournalEntry newEntry)
    {
        var path = GetPath(folderPath);
        var currentText = File.Exists(path) ? TextFile.Read(path).ToString() : EmptyJournal;
        using var document = JsonDocument.Parse(currentText);

        var output = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true });
        writer.WriteStartObject();
        foreach (var property in document.RootElement.EnumerateObject())
        {
            if (property.NameEquals("entries"))
            {
                var existingEntries = property.Value.EnumerateArray().ToList();
                WriteEntries(writer, existingEntries, newEntry);
            }
            else
            {
                property.WriteTo(writer);
            }
        }

        writer.WriteEndObject();
        writer.Flush();
        return Encoding.UTF8.GetString(output.WrittenSpan);
    }

    private static DrizzleJournalEntry ParseEntry(JsonElement entry)
    {
        var tag = entry.GetProperty("tag").GetString();
        if (tag is null)
        {
            throw new FormatException("The tag of an entry is null.");
        }

        return new DrizzleJournalEntry(tag, entry.GetProperty("when").GetInt64());
    }

    /// <summary>Returns <c>path:line</c> for an error in the JSON syntax, and only the path for any other error.</summary>
    private static string DescribeErrorLocation(string path, Exception error)
    {
        if (error is JsonException syntaxError && syntaxError.LineNumber is not null)
        {
            // The parser counts lines from 0.
            return $"{path}:{syntaxError.LineNumber + 1}";
        }

        return path;
    }

    private static void WriteEntries(Utf8JsonWriter writer, List<JsonElement> existingEntries, DrizzleJournalEntry newEntry)
    {
        writer.WriteStartArray("entries");
        foreach (var entry in existingEntries)
        {
            entry.WriteTo(writer);
        }

        writer.WriteStartObject();
        writer.WriteNumber("idx", GetNextIndex(existingEntries));
        writer.WriteString("version", GetFormatVersion(existingEntries));
        writer.WriteNumber("when", newEntry.When);
        writer.WriteString("tag", newEntry.Tag);
        writer.WriteBoolean("breakpoints", true);
        writer.WriteEndObject();
        writer.WriteEndArray();
    }

    /// <summary>Returns the index after that of the last entry, or the number of entries if the last entry has no index.</summary>
    private static decimal GetNextIndex(List<JsonElement> entries)
    {
        if (entries.Count > 0 && entries[^1].TryGetProperty("idx", out var lastIndex) && lastIndex.ValueKind == JsonValueKind.Number)
        {
            return lastIndex.GetDecimal() + 1;
        }

        return entries.Count;
    }

    /// <summary>Returns the file format version of the last entry. The new entry gets the same version.</summary>
    private static string GetFormatVersion(List<JsonElement> entries)
    {
        if (entries.Count > 0 && entries[^1].TryGetProperty("version", out var lastVersion))
        {
            return lastVersion.ToString();
        }

        return DefaultFormatVersion;
    }
}

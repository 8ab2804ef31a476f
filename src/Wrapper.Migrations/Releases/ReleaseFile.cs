using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// The stored form of a release. It lies beside the migrations, because a ConfigMap has no subfolders, and because
/// Prisma and diesel take every subfolder for a migration.
/// </summary>
public static class ReleaseFile
{
    public const int Format = 1;

    private const string Prefix = "dbwrap-release-";
    private const string Ending = ".json";
    private const string NextStep = "Restore the file from version control.";

    public static string PathOf(string folder, string name) => Path.Join(folder, Prefix + name + Ending);

    public static bool IsOne(FolderEntry entry) =>
        !entry.IsFolder && entry.Name.StartsWith(Prefix, StringComparison.Ordinal) && entry.Name.EndsWith(Ending, StringComparison.Ordinal);

    /// <param name="writeSchema">Writes the value of <c>schema</c>, and any fields that go with it.</param>
    public static byte[] Write(string name, int number, MigrationFolder folder, Action<Utf8JsonWriter> writeSchema)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var options = new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            json.WriteStartObject();
            json.WriteNumber("format", Format);
            json.WriteString("name", name);
            json.WriteNumber("number", number);
            WriteTexts(json, "leaves", Leaves(folder));
            WriteTexts(json, "migrations", Release.VersionsOf(folder));
            json.WritePropertyName("schema");
            writeSchema(json);
            json.WriteEndObject();
        }

        return [.. buffer.WrittenSpan, (byte)'\n'];
    }

    public static Release Read(string path) => Parse(path, root =>
        {
            if (Field(root, "format").GetInt32() is var format and not Format)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{path} is a release file of format {format}, and this dbwrap reads {Format}.",
                    "Use a newer dbwrap."
                );
            }

            var name = Field(root, "name").GetString()!;
            if (!Release.IsName(name) || Path.GetFileName(path) != Prefix + name + Ending)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{path} holds a release of another name, '{name}'.",
                    "To rename a release, change both the file's name and its \"name\"."
                );
            }

            return new Release(
                name,
                Field(root, "number").GetInt32(),
                Field(root, "migrations").EnumerateArray().Select(version => version.ToString()).ToHashSet(),
                path
            );
        });

    /// <param name="read">Gets the schema, and the whole file for what stands beside it.</param>
    public static T ReadSchema<T>(Release release, Func<JsonElement, JsonElement, T> read) =>
        Parse(release.Path, root => read(Field(root, "schema"), root));

    /// <summary>Repeatable migrations come last in the graph, and would hide its leaves.</summary>
    public static IEnumerable<string> Leaves(MigrationFolder folder) =>
        new MigrationGraph([.. folder.Migrations.Where(migration => !migration.IsRepeatable)]).Leaves().Select(leaf => leaf.Version);

    private static T Parse<T>(string path, Func<JsonElement, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path).Bytes);
            return read(document.RootElement);
        }
        catch (JsonException error)
        {
            throw new WrapperException(ExitCode.Unfit, $"{path}:{error.LineNumber + 1}: this is not valid JSON.", NextStep);
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            throw new WrapperException(ExitCode.Unfit, $"{path} is not a release file: a field is missing or of the wrong type.", NextStep);
        }
    }

    private static JsonElement Field(JsonElement root, string name) =>
        root.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : throw new FormatException(name);

    private static void WriteTexts(Utf8JsonWriter json, string name, IEnumerable<string> texts)
    {
        json.WriteStartArray(name);
        foreach (var text in texts)
        {
            json.WriteStringValue(text);
        }

        json.WriteEndArray();
    }
}

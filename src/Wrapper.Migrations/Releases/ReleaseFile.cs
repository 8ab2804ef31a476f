using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// Writes and reads the JSON file that stores a <see cref="Release"/>. For example, <c>dbwrap-release-1.0.json</c> contains:
/// <code>
/// { "format": 1, "name": "1.0", "number": 1, "leaves": ["2"], "migrations": ["1", "2"], "schema": { ... } }
/// </code>
/// </summary>
/// <remarks>
/// The file is directly in the migration folder, and not in a subfolder. A Kubernetes ConfigMap cannot have subfolders, and the migration
/// tools Prisma and diesel would mistake a subfolder for a migration.
/// </remarks>
public static class ReleaseFile
{
    /// <summary>The version of the file format, which is stored in the field <c>format</c>.</summary>
    public const int FormatVersion = 1;

    private const string FileNamePrefix = "dbwrap-release-";
    private const string FileExtension = ".json";
    private const string HowToRepair = "Restore the file from version control.";

    /// <summary>Returns the path that the file of a release has in a migration folder.</summary>
    public static string GetPath(string folderPath, string releaseName) => Path.Join(folderPath, GetFileName(releaseName));

    /// <summary>Returns true if a folder entry has the name of a release file.</summary>
    public static bool IsReleaseFile(FolderEntry entry) =>
        !entry.IsFolder
        && entry.Name.StartsWith(FileNamePrefix, StringComparison.Ordinal)
        && entry.Name.EndsWith(FileExtension, StringComparison.Ordinal);

    /// <summary>Returns the content of the file for a new release of a folder. The caller saves the content.</summary>
    /// <param name="writeSchema">Writes the value of the field <c>schema</c>. It can write further fields after that value.</param>
    public static byte[] Serialize(string name, int number, MigrationFolder folder, Action<Utf8JsonWriter> writeSchema)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var options = new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            json.WriteStartObject();
            json.WriteNumber("format", FormatVersion);
            json.WriteString("name", name);
            json.WriteNumber("number", number);
            WriteStringArray(json, "leaves", ListLeafVersions(folder));
            WriteStringArray(json, "migrations", Release.ListReleasableVersions(folder));
            json.WritePropertyName("schema");
            writeSchema(json);
            json.WriteEndObject();
        }

        buffer.Write("\n"u8);
        return buffer.WrittenSpan.ToArray();
    }

    /// <summary>Reads a release from its file, without the schema.</summary>
    public static Release Read(string path) => ParseFile(path, root => ParseRelease(root, path));

    /// <summary>Reads the schema that is stored in a release's file.</summary>
    /// <param name="parseSchema">Receives two arguments: the value of the field <c>schema</c>, and the file's root object.</param>
    public static T ReadSchema<T>(Release release, Func<JsonElement, JsonElement, T> parseSchema) =>
        ParseFile(release.Path, root => parseSchema(GetRequiredField(root, "schema"), root));

    /// <summary>Lists the versions on which no other migration depends. In a folder without branches, that is the last version.</summary>
    public static IEnumerable<string> ListLeafVersions(MigrationFolder folder)
    {
        // Repeatable migrations (those that run again after each edit) come last and depend on all other migrations. With them in the
        // graph, no version would be a leaf.
        var versionedMigrations = folder.Migrations.Where(migration => !migration.IsRepeatable).ToList();
        var graph = new MigrationGraph(versionedMigrations);
        return graph.FindLeaves().Select(leaf => leaf.Version);
    }

    private static string GetFileName(string releaseName) => FileNamePrefix + releaseName + FileExtension;

    /// <summary>Passes the file's root object to a function, and turns any fault in the JSON into an error for the user.</summary>
    private static T ParseFile<T>(string path, Func<JsonElement, T> parseRoot)
    {
        try
        {
            var file = TextFile.Read(path);
            using var document = JsonDocument.Parse(file.Bytes);
            return parseRoot(document.RootElement);
        }
        catch (JsonException error)
        {
            // The parser counts lines from 0.
            var lineNumber = error.LineNumber + 1;
            throw new WrapperException(ExitCode.InvalidMigrations, $"{path}:{lineNumber}: this is not valid JSON.", HowToRepair);
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            var problem = $"{path} is not a release file: a field is missing or of the wrong type.";
            throw new WrapperException(ExitCode.InvalidMigrations, problem, HowToRepair);
        }
    }

    private static Release ParseRelease(JsonElement root, string path)
    {
        var formatVersion = GetRequiredField(root, "format").GetInt32();
        if (formatVersion != FormatVersion)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{path} is a release file of format {formatVersion}, and this dbwrap reads {FormatVersion}.",
                "Use a newer dbwrap."
            );
        }

        // GetRequiredField rejects a JSON null, so GetString does not return null.
        var name = GetRequiredField(root, "name").GetString()!;
        if (!Release.IsValidName(name) || Path.GetFileName(path) != GetFileName(name))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{path} holds a release of another name, '{name}'.",
                "To rename a release, change both the file's name and its \"name\"."
            );
        }

        var number = GetRequiredField(root, "number").GetInt32();
        var versionElements = GetRequiredField(root, "migrations").EnumerateArray();
        var versions = versionElements.Select(element => element.ToString()).ToHashSet();
        return new Release(name, number, versions, path);
    }

    private static JsonElement GetRequiredField(JsonElement root, string fieldName)
    {
        if (!root.TryGetProperty(fieldName, out var value) || value.ValueKind == JsonValueKind.Null)
        {
            throw new FormatException(fieldName);
        }

        return value;
    }

    private static void WriteStringArray(Utf8JsonWriter json, string fieldName, IEnumerable<string> values)
    {
        json.WriteStartArray(fieldName);
        foreach (var value in values)
        {
            json.WriteStringValue(value);
        }

        json.WriteEndArray();
    }
}

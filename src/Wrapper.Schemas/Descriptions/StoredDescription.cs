using System.Text.Json;
using Wrapper.Migrations.Releases;

namespace Wrapper.Schemas.Descriptions;

/// <summary>Descriptions in files: what <c>describe --json</c> printed, one description out of that, or a release's.</summary>
public static class StoredDescription
{
    /// <param name="name">The database's, in dbwrap.toml.</param>
    public static SchemaDescription Read(string path, IEnumerable<Engine> engines, string name)
    {
        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path, ExitCode.Usage).Bytes);
            var picked = Pick(document.RootElement, name, path);
            return SchemaJson.Read(picked, engines, path, ExitCode.Usage, DetailsOf(picked, document.RootElement));
        }
        catch (JsonException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{path}:{error.LineNumber + 1}: this is not valid JSON.", SchemaJson.HowToRewrite);
        }
    }

    public static SchemaDescription Schema(this Release release, Engine engine) =>
        ReleaseFile.ReadSchema(
            release,
            (schema, file) => SchemaJson.Read(schema, [engine], $"The schema in {release.Path}", details: Field(file, DetailsJson.Key))
        );

    private static JsonElement? DetailsOf(JsonElement description, JsonElement root) =>
        Field(root, DetailsJson.Key) is { ValueKind: JsonValueKind.Array } list
            ? list.EnumerateArray()
                .Where(details => Field(details, "name")?.ToString() == Field(description, "name")?.ToString())
                .Select(details => (JsonElement?)details)
                .FirstOrDefault()
            : null;

    private static JsonElement Pick(JsonElement root, string name, string path)
    {
        if (Field(root, "databases") is not { ValueKind: JsonValueKind.Array } list)
        {
            return root;
        }

        // Where one side has no name of its own, a single description is the one that is meant.
        var all = list.EnumerateArray().Select(element => (Name: Field(element, "name")?.ToString(), Element: element)).ToList();
        var fitting = all.FindAll(each =>
            each.Name == name || (all.Count == 1 && (name == RunContext.DefaultDatabase || each.Name == RunContext.DefaultDatabase))
        );
        return fitting is [var found, ..]
            ? found.Element
            : throw new WrapperException(
                ExitCode.Usage,
                $"{path} has no description of the database '{name}'.",
                $"Pick another with --database. {SchemaJson.HowToRewrite}"
            );
    }

    private static JsonElement? Field(JsonElement element, string name) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out var value) ? value : null;
}

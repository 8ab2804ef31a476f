using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.Sql;

namespace Wrapper.Cli.Drift;

/// <summary>The file that <c>--expected</c> names: what <c>describe --json</c> printed, or one description out of it.</summary>
internal static class StoredDescription
{
    /// <summary>Null if no file is named.</summary>
    public static SchemaDescription? Find(Settings settings, Target target)
    {
        if (settings.Text(DriftSettings.Expected) is not { } path)
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(TextFile.Read(path, ExitCode.Usage).Bytes);
            var description = SchemaJson.Read(Pick(document.RootElement, target.Name, path), path, ExitCode.Usage);
            SchemaComparison.RequireEngine(description, target.Database.Dialect);
            return description;
        }
        catch (JsonException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{path}:{error.LineNumber + 1}: this is not valid JSON.", SchemaJson.HowToRewrite);
        }
    }

    private static JsonElement Pick(JsonElement root, string name, string path)
    {
        if (Field(root, "databases") is not { ValueKind: JsonValueKind.Array } list)
        {
            return root;
        }

        // Where one side has no name of its own, a single description is the one that is meant.
        var all = list.EnumerateArray().Select(element => (Name: Field(element, "name")?.ToString(), Element: element)).ToList();
        var fitting = all.FindAll(each =>
            each.Name == name || (all.Count == 1 && (name == Target.DefaultName || each.Name == Target.DefaultName))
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

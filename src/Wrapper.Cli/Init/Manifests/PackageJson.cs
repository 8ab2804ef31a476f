using System.Text.Json;
using System.Text.RegularExpressions;
using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>Finds the migration tools in a Node project's <c>package.json</c>, for <c>dbwrap init</c>.</summary>
/// <remarks>
/// The tool node-pg-migrate usually gets its settings in the <c>scripts</c> section. The script
/// <c>node-pg-migrate up -m db/changes -t history</c> says that the migration folder is <c>db/changes</c> and that the table of applied
/// migrations (the history table) is <c>history</c>.
/// </remarks>
internal static partial class PackageJson
{
    private static readonly string[] DependencySections = ["dependencies", "devDependencies", "optionalDependencies"];

    /// <summary>Parses JSON as people write it by hand, with comments and trailing commas.</summary>
    public static JsonDocument ParseLeniently(string text) =>
        JsonDocument.Parse(text, new JsonDocumentOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });

    /// <summary>
    /// Lists the properties of a top-level object such as <c>scripts</c>. The list is empty if the section is missing or is not an object.
    /// </summary>
    public static List<JsonProperty> GetSection(JsonDocument document, string sectionName)
    {
        var root = document.RootElement;
        if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty(sectionName, out var section))
        {
            return [];
        }

        return section.ValueKind == JsonValueKind.Object ? section.EnumerateObject().ToList() : [];
    }

    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        using var document = ParseLeniently(text);
        var dependencies = DependencySections.SelectMany(sectionName => GetSection(document, sectionName));
        var packageNames = dependencies.Select(dependency => dependency.Name).ToHashSet();

        if (packageNames.Contains("node-pg-migrate"))
        {
            yield return ReadNodePgMigrate(tree, path, document);
        }

        if (packageNames.Contains("dbmate"))
        {
            yield return new DeclaredTool(ToolNames.Dbmate, path);
        }

        if (packageNames.Contains("prisma"))
        {
            yield return new DeclaredTool(ToolNames.Prisma, path);
        }
    }

    private static DeclaredTool ReadNodePgMigrate(ProjectTree tree, string path, JsonDocument document)
    {
        var arguments = FindNodePgMigrateArguments(document);
        var folder = FindOptionValue(arguments, "-m", "--migrations-dir");
        var table = FindOptionValue(arguments, "-t", "--migrations-table");
        var schema = FindOptionValue(arguments, "--migrations-schema");
        if (schema is not null)
        {
            // "pgmigrations" is the tool's default name for the table.
            table = $"{schema}.{table ?? "pgmigrations"}";
        }

        var warnings = new List<string>();
        if (FindOptionValue(arguments, "-f", "--config-file", "-s", "--schema") is not null)
        {
            warnings.Add(
                $"{path} gives node-pg-migrate a schema or a settings file, which dbwrap does not read. "
                    + "If that moves the history table, set `table`."
            );
        }

        return new DeclaredTool(ToolNames.NodePgMigrate, path)
        {
            Folder = folder is null ? null : tree.Resolve(ProjectPath.GetParent(path), folder),
            Table = table,
            Warnings = warnings,
        };
    }

    /// <summary>
    /// Returns the words that the scripts pass to node-pg-migrate. A script for tests or for seed data is left out, because its options are
    /// not those of the real migrations.
    /// </summary>
    private static List<string> FindNodePgMigrateArguments(JsonDocument document)
    {
        var arguments = new List<string>();
        foreach (var script in GetSection(document, "scripts"))
        {
            if (script.Name.Contains("test", StringComparison.Ordinal) || script.Name.Contains("seed", StringComparison.Ordinal))
            {
                continue;
            }

            var call = NodePgMigrateCall().Match(script.Value.ToString());
            arguments.AddRange(call.Groups["word"].Captures.Select(word => word.Value));
        }

        return arguments;
    }

    /// <summary>
    /// Returns the value of an option, such as <c>db</c> for <c>-m db</c>. Returns null if the option or its value is missing. Also returns
    /// null if the value contains a shell variable.
    /// </summary>
    private static string? FindOptionValue(List<string> arguments, params string[] optionNames)
    {
        var optionIndex = arguments.FindIndex(optionNames.Contains);
        if (optionIndex < 0 || optionIndex == arguments.Count - 1)
        {
            return null;
        }

        var value = arguments[optionIndex + 1];
        return value.Contains('$') ? null : value;
    }

    /// <summary>
    /// Matches a call of node-pg-migrate up to the next <c>&amp;</c>, <c>|</c> or <c>;</c>, and captures each argument. For example,
    /// <c>node-pg-migrate up -m="my db"</c> becomes <c>up</c>, <c>-m</c> and <c>my db</c>.
    /// </summary>
    [GeneratedRegex("""node-pg-migrate(?:\.m?js)?(?:[\s=]+(?:"(?<word>[^"]*)"|'(?<word>[^']*)'|(?<word>[^\s=&|;"']+)))+""")]
    private static partial Regex NodePgMigrateCall();
}

using Tomlyn.Syntax;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>Finds the migration tools in a Rust project's <c>Cargo.toml</c>, for <c>dbwrap init</c>.</summary>
/// <remarks>
/// TOML can spell one dependency in several ways. Examples are <c>sqlx = "0.8"</c> or <c>sqlx.workspace = true</c> under
/// <c>[dependencies]</c>, and a table <c>[workspace.dependencies.sqlx]</c>. So this class builds the "full key" of each value: the table's
/// name followed by the value's key, such as <c>dependencies.sqlx.workspace</c>. In every full key of a dependency, the name of the crate
/// (the Rust package) follows the word <c>dependencies</c>.
/// </remarks>
internal static class CargoManifest
{
    private static readonly string[] DependencyTables = ["dependencies", "dev-dependencies", "build-dependencies"];

    /// <exception cref="WrapperException">The text is not valid TOML.</exception>
    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        var document = TomlParser.Parse(SourceText.From(path, text));
        var crateNames = FindCrateNames(document);
        if (crateNames.Contains("sqlx"))
        {
            yield return new DeclaredTool(ToolNames.Sqlx, path);
        }

        if (crateNames.Contains("diesel") || crateNames.Contains("diesel_migrations"))
        {
            yield return new DeclaredTool(ToolNames.Diesel, path);
        }
    }

    private static HashSet<string> FindCrateNames(DocumentSyntax document)
    {
        // The document was parsed without errors, so every pair has a key and every table has a name.
        var fullKeys = document.KeyValues.Select(pair => TomlParser.SplitKey(pair.Key!)).ToList();
        foreach (var table in document.Tables)
        {
            var tableKey = TomlParser.SplitKey(table.Name!);
            foreach (var pair in table.Items)
            {
                fullKeys.Add([.. tableKey, .. TomlParser.SplitKey(pair.Key!)]);
            }
        }

        var crateNames = new HashSet<string>();
        foreach (var fullKey in fullKeys)
        {
            var tableIndex = Array.FindIndex(fullKey, DependencyTables.Contains);
            if (tableIndex >= 0 && tableIndex + 1 < fullKey.Length)
            {
                crateNames.Add(fullKey[tableIndex + 1]);
            }
        }

        return crateNames;
    }
}

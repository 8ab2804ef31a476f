using Wrapper.Cli.Init.Files;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// Reads <c>dbconfig.yml</c>, the settings file of the Go tool sql-migrate. <c>dbwrap init</c> needs two settings from the file: the
/// migration folder, and the name of the history table (the table of applied migrations).
/// </summary>
/// <remarks>The file has a mapping for each environment, such as <c>production: { dir: migrations, table: history }</c>.</remarks>
internal static class SqlMigrateConfig
{
    /// <exception cref="YamlException">The text is not valid YAML, or is not a mapping.</exception>
    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        var environments = ReadEnvironments(text);
        var environmentsByFolder = environments.GroupBy(environment => environment.GetValueOrDefault("dir", "migrations"));
        foreach (var folderEnvironments in environmentsByFolder)
        {
            var tool = new DeclaredTool(ToolNames.SqlMigrate, path)
            {
                Folder = tree.Resolve(ProjectPath.GetParent(path), folderEnvironments.Key),
            };
            var tables = folderEnvironments.Select(GetHistoryTable).Distinct().ToList();
            if (tables.Count == 1)
            {
                yield return tool with { Table = tables[0] };
            }
            else
            {
                yield return tool with { Warnings = [$"The environments in {path} name different history tables. Set `table`."] };
            }
        }
    }

    /// <summary>Returns an environment's history table, or null if the environment keeps sql-migrate's default.</summary>
    private static string? GetHistoryTable(Dictionary<string, string> environment)
    {
        if (environment.TryGetValue("schema", out var schema))
        {
            // "gorp_migrations" is sql-migrate's default name for the table.
            return $"{schema}.{environment.GetValueOrDefault("table", "gorp_migrations")}";
        }

        return environment.GetValueOrDefault("table");
    }

    private static List<Dictionary<string, string>> ReadEnvironments(string text)
    {
        var parser = new MergingParser(new Parser(new StringReader(text)));
        parser.Consume<StreamStart>();
        parser.Consume<DocumentStart>();
        parser.Consume<MappingStart>();

        var environments = new List<Dictionary<string, string>>();

        // Each pass consumes an environment's name, such as "production", and then its value. The value is skipped unless it is a mapping.
        while (parser.TryConsume<Scalar>(out _))
        {
            if (parser.TryConsume<MappingStart>(out _))
            {
                environments.Add(ReadSettings(parser));
            }
            else
            {
                parser.SkipThisAndNestedEvents();
            }
        }

        return environments;
    }

    /// <summary>Reads a mapping up to and including its end. Returns the scalar values, and skips nested lists and mappings.</summary>
    private static Dictionary<string, string> ReadSettings(IParser parser)
    {
        var settings = new Dictionary<string, string>();
        while (parser.TryConsume<Scalar>(out var key))
        {
            if (parser.TryConsume<Scalar>(out var value))
            {
                settings[key.Value] = value.Value;
            }
            else
            {
                parser.SkipThisAndNestedEvents();
            }
        }

        parser.Consume<MappingEnd>();
        return settings;
    }
}

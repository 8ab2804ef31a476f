using System.IO.Enumeration;
using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;

namespace Wrapper.Cli.Init.Setups;

/// <summary>
/// Finds the settings file of a migrator, such as Django's <c>manage.py</c>. A migrator is the application's migration tool, which dbwrap
/// starts as a program. The migrator has to run in the folder of its settings file. Migration folders with the same settings file belong to
/// one application.
/// </summary>
internal static class MigratorFiles
{
    /// <summary>
    /// The tools that <c>dbwrap init</c> can recognise by their settings file alone, even before the project has a migration.
    /// </summary>
    private static readonly string[] ToolsKnownByFile = [ToolNames.Django, ToolNames.Rails, ToolNames.Knex];

    /// <summary>Describes the migrator that owns a migration folder.</summary>
    public static MigratorSetup CreateSetup(ProjectTree tree, string folder, KnownTool tool) =>
        new MigratorSetup(folder, tool) { SettingsFile = FindSettingsFile(tree, folder, tool) };

    /// <summary>
    /// Finds migrators by their settings files alone, without looking for migrations. This finds, for example, a Django project that has no
    /// models yet.
    /// </summary>
    public static List<MigratorSetup> FindSetupsWithNoMigrationsYet(ProjectTree tree)
    {
        var setups = new List<MigratorSetup>();
        foreach (var toolName in ToolsKnownByFile)
        {
            var tool = KnownTools.FindByName(toolName)!;
            foreach (var path in FindSettingsFiles(tree, tool).Where(path => ProvesUseOfTool(tree, path, tool)))
            {
                setups.Add(new MigratorSetup(ProjectPath.GetParent(path), tool) { SettingsFile = path });
            }
        }

        return setups;
    }

    /// <summary>
    /// Returns the name of a tool's settings file, where <c>*</c> represents any text. Null means that the tool has none.
    /// </summary>
    public static string? GetFilePattern(KnownTool tool) =>
        tool.Name switch
        {
            ToolNames.Alembic => "alembic.ini",
            ToolNames.Django => "manage.py",
            ToolNames.Rails => "Gemfile",
            ToolNames.Knex => "knexfile.*",
            ToolNames.Tern => "tern.conf",
            ToolNames.Yoyo => "yoyo.ini",
            "Laravel" => "artisan",
            "Doctrine" => "composer.json",
            "Ecto" => "mix.exs",
            "Liquibase" => "liquibase.properties",
            "Atlas" => "atlas.hcl",
            "sqitch" => "sqitch.conf",
            _ when IsNodePackage(tool) => "package.json",
            _ => null,
        };

    /// <summary>Whether npm installs the tool, which puts the tool's command into <c>node_modules/.bin</c>.</summary>
    public static bool IsNodePackage(KnownTool tool) =>
        tool.Name is ToolNames.Knex or ToolNames.NodePgMigrate
        || tool.Name is "TypeORM" or "Sequelize" or "MikroORM" or "Kysely" or "AdonisJS" or "Drizzle 1" or "postgrator";

    /// <summary>Returns the settings file in the nearest folder above the migrations, or else the project's only such file.</summary>
    private static string? FindSettingsFile(ProjectTree tree, string folder, KnownTool tool)
    {
        var paths = FindSettingsFiles(tree, tool);
        foreach (var ancestor in ProjectPath.GetSelfAndAncestors(folder))
        {
            var pathInAncestor = paths.Find(path => ProjectPath.GetParent(path) == ancestor);
            if (pathInAncestor is not null)
            {
                return pathInAncestor;
            }
        }

        return paths.Count == 1 ? paths[0] : null;
    }

    private static List<string> FindSettingsFiles(ProjectTree tree, KnownTool tool)
    {
        var pattern = GetFilePattern(tool);
        if (pattern is null)
        {
            return [];
        }

        return tree.FindFiles(fileName => FileSystemName.MatchesSimpleExpression(pattern, fileName, ignoreCase: false)).ToList();
    }

    /// <summary>
    /// Whether a settings file really belongs to the tool. Its name is not enough: Flask projects have a <c>manage.py</c> too, and every
    /// Ruby project has a <c>Gemfile</c>.
    /// </summary>
    private static bool ProvesUseOfTool(ProjectTree tree, string path, KnownTool tool)
    {
        if (tool.Name == ToolNames.Django)
        {
            var text = tree.TryReadText(path) ?? "";
            return text.Contains("django", StringComparison.OrdinalIgnoreCase);
        }

        if (tool.Name == ToolNames.Rails)
        {
            var railsScript = ProjectPath.Join(ProjectPath.GetParent(path), "bin/rails");
            return File.Exists(tree.GetDiskPath(railsScript));
        }

        return true;
    }
}

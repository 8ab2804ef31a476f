using System.Text.RegularExpressions;
using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// Reads a <c>drizzle.config.ts</c> file, or its JavaScript or JSON form, for <c>dbwrap init</c>. Drizzle is an ORM for Node, and
/// <c>drizzle-kit</c> is its command-line tool.
/// </summary>
/// <remarks>
/// The file is a program, and dbwrap must not run it. So dbwrap understands a setting only if its value is a string literal. For example,
/// <c>out: "./drizzle"</c> names the migration folder.
/// </remarks>
internal static partial class DrizzleConfig
{
    private const string DefaultFolder = "drizzle";

    public static bool IsConfigFile(string fileName) => Path.GetFileNameWithoutExtension(fileName) == "drizzle.config";

    public static IEnumerable<DeclaredTool> FindTools(ProjectTree tree, string path, string text)
    {
        var code = CommentLine().Replace(text, "");
        var outSetting = OutSetting().Match(code);
        var writtenFolder = outSetting.Success ? outSetting.Groups["folder"].Value : DefaultFolder;

        // drizzle-kit runs in the package's folder, even when the settings file lies deeper.
        var packageFolder = FindPackageFolder(tree, ProjectPath.GetParent(path));

        var warnings = new List<string>();
        if (HistorySetting().IsMatch(code))
        {
            // The setting renames the table of applied migrations, but only for drizzle-kit. An application that calls migrate() ignores
            // the setting. dbwrap cannot know which of the two the project uses, so it only warns.
            warnings.Add(
                $"{path} names a history table or schema for `drizzle-kit migrate`. If that command migrates your databases, "
                    + "set `table = \"SCHEMA.TABLE\"`. If the application calls migrate(), use the table of that call."
            );
        }

        yield return new DeclaredTool(ToolNames.Drizzle, path) { Folder = tree.Resolve(packageFolder, writtenFolder), Warnings = warnings };
    }

    private static string FindPackageFolder(ProjectTree tree, string configFolder)
    {
        foreach (var folder in ProjectPath.GetSelfAndAncestors(configFolder))
        {
            if (File.Exists(tree.GetDiskPath(ProjectPath.Join(folder, "package.json"))))
            {
                return folder;
            }
        }

        return configFolder;
    }

    /// <summary>
    /// Matches a setting such as <c>out: "./drizzle"</c>. A string with a <c>$</c> does not match, because it might be computed.
    /// </summary>
    [GeneratedRegex("""\bout["']?\s*:\s*["'`](?<folder>[^"'`$\n]+)["'`]""")]
    private static partial Regex OutSetting();

    /// <summary>Matches a setting such as <c>migrations: { table: "history" }</c>.</summary>
    [GeneratedRegex("""\bmigrations["']?\s*:\s*\{[^{}]*\b(?:table|schema)\b""")]
    private static partial Regex HistorySetting();

    [GeneratedRegex(@"^[ \t]*//.*", RegexOptions.Multiline)]
    private static partial Regex CommentLine();
}

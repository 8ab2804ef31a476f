using System.Text.RegularExpressions;
using Wrapper.Cli.Init.Files;

namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// Determines the dbwrap settings for a .NET project that uses the migration tool DbUp. <c>dbwrap init</c> calls this class.
/// </summary>
/// <remarks>
/// <para>
/// DbUp has no settings file. The project file says which scripts are embedded in the assembly, and C# code says the rest.
/// </para>
/// <para>
/// DbUp records each applied script in its history table. An embedded script is recorded under its resource name: <c>Scripts/001.sql</c> in
/// <c>Shop.csproj</c> becomes <c>Shop.Scripts.001.sql</c>. dbwrap has to write the same name, or DbUp would run the script again.
/// </para>
/// <para>
/// dbwrap reads its options for DbUp, such as <c>dbup:prefix=Shop.Scripts</c>, from the setting <c>placeholder</c>. So this class calls
/// those options placeholders.
/// </para>
/// </remarks>
internal static partial class DbUpProject
{
    public static DeclaredTool Describe(ProjectTree tree, DotNetProject project)
    {
        var embeddedFolders = FindEmbeddedScriptFolders(tree, project);
        var setupCode = ReadSetupCode(tree, project);
        var placeholders = new List<string>();
        var warnings = new List<string>();

        string? folder = null;
        if (embeddedFolders.Count > 0)
        {
            folder = ProjectPath.GetCommonFolder(embeddedFolders);
            AddPrefix(project, folder, placeholders, warnings);
            AddSubfolderChoice(tree, folder, embeddedFolders, placeholders);
        }

        // By default DbUp replaces $name$ in a script. This call turns that off.
        if (setupCode.Contains("WithVariablesDisabled", StringComparison.Ordinal))
        {
            placeholders.Add("dbup:variables=false");
        }

        // With either of these two DbUp features, a script runs again although it has run before.
        if (setupCode.Contains("RunAlways", StringComparison.Ordinal) || setupCode.Contains("NullJournal", StringComparison.Ordinal))
        {
            warnings.Add(
                $"The code of {project.FilePath} has DbUp run some scripts on every start, and dbwrap runs each script once. "
                    + "To keep that, set `migrate_command` to your program in place of `dir` and `format`."
            );
        }

        // A JournalTo… call renames the history table. If its arguments are not string literals, the name cannot be read here.
        var table = FindHistoryTable(setupCode);
        if (table is null && setupCode.Contains("JournalTo", StringComparison.Ordinal))
        {
            warnings.Add($"The code of {project.FilePath} chooses DbUp's history table. If it is not schemaversions, set `table`.");
        }

        return new DeclaredTool(ToolNames.DbUp, project.FilePath)
        {
            Folder = folder ?? FindOnlyScriptFolder(tree, project),
            Table = table,
            Placeholders = placeholders,
            Warnings = warnings,
        };
    }

    /// <summary>Lists the folders whose SQL files the project embeds.</summary>
    private static List<string> FindEmbeddedScriptFolders(ProjectTree tree, DotNetProject project)
    {
        var scriptFolders = new List<string>();
        foreach (var pattern in project.EmbeddedPatterns)
        {
            // Skip a pattern that cannot match SQL files, such as Images/*.png.
            if (!ProjectFolder.IsSqlFile(pattern) && !pattern.EndsWith('*'))
            {
                continue;
            }

            // The pattern Scripts/**/*.sql covers Scripts and every folder below it. The pattern Scripts/*.sql covers Scripts alone.
            var fixedPart = pattern.Split('*')[0];
            var baseFolder = tree.Resolve(project.Folder, Path.GetDirectoryName(fixedPart) ?? "");
            var coversSubfolders = pattern.Contains("**", StringComparison.Ordinal) || pattern.Contains("*/", StringComparison.Ordinal);
            var coveredFolders = tree.GetFoldersInside(baseFolder).Where(folder => coversSubfolders || folder.Path == baseFolder);
            scriptFolders.AddRange(coveredFolders.Where(folder => folder.HasSqlFiles).Select(folder => folder.Path));
        }

        return scriptFolders.Distinct().ToList();
    }

    /// <summary>
    /// Returns the project's only folder of SQL files, or null if there are none or several. This is for scripts that are not embedded.
    /// </summary>
    private static string? FindOnlyScriptFolder(ProjectTree tree, DotNetProject project)
    {
        var scriptFolders = tree.GetFoldersInside(project.Folder).Where(folder => folder.HasSqlFiles).ToList();
        return scriptFolders.Count == 1 ? scriptFolders[0].Path : null;
    }

    /// <summary>
    /// Returns the text of the project's source files that set up DbUp, without the lines that are comments. Every DbUp setup begins with
    /// <c>DeployChanges.To</c>.
    /// </summary>
    private static string ReadSetupCode(ProjectTree tree, DotNetProject project)
    {
        var sourcePaths = tree.FindFiles(fileName => Path.GetExtension(fileName) is ".cs" or ".fs");
        var setupTexts = new List<string>();
        foreach (var path in sourcePaths.Where(path => ProjectPath.IsInside(path, project.Folder)))
        {
            var text = tree.TryReadText(path);
            if (text is not null && text.Contains("DeployChanges", StringComparison.Ordinal))
            {
                setupTexts.Add(CommentLine().Replace(text, ""));
            }
        }

        return string.Join('\n', setupTexts);
    }

    /// <summary>
    /// Adds the start of the scripts' resource names, such as <c>dbup:prefix=Shop.Scripts</c>. Warns if that prefix cannot be worked out.
    /// </summary>
    private static void AddPrefix(DotNetProject project, string folder, List<string> placeholders, List<string> warnings)
    {
        // A "$" means an MSBuild property such as $(Company), whose value is not known here.
        var hasUsualNames = !project.RenamesEmbeddedFiles && !project.RootNamespace.Contains('$');
        if (!hasUsualNames || !ProjectPath.IsInside(folder, project.Folder))
        {
            warnings.Add(
                $"{project.FilePath} gives the embedded scripts names that do not follow from their paths. "
                    + "If DbUp will also run on a database that dbwrap has migrated, DbUp will not recognise the scripts as applied."
            );
            return;
        }

        var folderNames = Path.GetRelativePath(project.Folder, folder).Split(['/', '.'], StringSplitOptions.RemoveEmptyEntries);
        var prefixParts = folderNames.Select(ToIdentifier).Prepend(project.RootNamespace);
        placeholders.Add($"dbup:prefix={string.Join('.', prefixParts)}");
    }

    /// <summary>
    /// Spells a folder's name as the compiler does in a resource name. For example, <c>01-schema</c> becomes <c>_01_schema</c>.
    /// </summary>
    private static string ToIdentifier(string folderName)
    {
        var identifier = string.Concat(folderName.Select(character => char.IsLetterOrDigit(character) ? character : '_'));
        return char.IsAsciiDigit(identifier[0]) ? $"_{identifier}" : identifier;
    }

    /// <summary>
    /// Adds <c>dbup:subfolders</c>, which says whether the scripts in subfolders run. If only some subfolders are embedded, nothing is
    /// added, and the user has to choose the value.
    /// </summary>
    private static void AddSubfolderChoice(ProjectTree tree, string folder, List<string> embeddedFolders, List<string> placeholders)
    {
        var subfolders = tree.GetFoldersInside(folder).Where(subfolder => subfolder.HasSqlFiles && subfolder.Path != folder).ToList();
        if (subfolders.Count == 0)
        {
            return;
        }

        var embeddedCount = subfolders.Count(subfolder => embeddedFolders.Contains(subfolder.Path));
        if (embeddedCount == subfolders.Count)
        {
            placeholders.Add("dbup:subfolders=true");
        }
        else if (embeddedCount == 0)
        {
            placeholders.Add("dbup:subfolders=false");
        }
    }

    /// <summary>Returns the history table that the code names in string literals, or null if the code has no such call.</summary>
    private static string? FindHistoryTable(string setupCode)
    {
        var call = JournalTableCall().Match(setupCode);
        if (!call.Success)
        {
            return null;
        }

        var schema = call.Groups["schema"];
        var table = call.Groups["table"].Value;
        return schema.Success ? $"{schema.Value}.{table}" : table;
    }

    /// <summary>Matches a call such as <c>JournalToSqlTable("app", "history")</c>. The schema can be null or left out.</summary>
    [GeneratedRegex("""JournalTo\w+Table\(\s*(?:(?:"(?<schema>\w+)"|null)\s*,\s*)?"(?<table>\w+)"\s*\)""")]
    private static partial Regex JournalTableCall();

    [GeneratedRegex(@"^[ \t]*//.*", RegexOptions.Multiline)]
    private static partial Regex CommentLine();
}

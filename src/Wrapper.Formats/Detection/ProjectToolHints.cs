using System.Text;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Checks whether the user's project depends on DbUp, Evolve or node-pg-migrate. The SQL files of these tools can look exactly like
/// dbwrap's own (native) files or Flyway's files. So the project's <c>package.json</c> or <c>.csproj</c> might be the only sign of the
/// tool.
/// </summary>
/// <remarks>
/// A dependency leads only to a hint for the user, and never changes the format. The project might have stopped using the tool. Also, a
/// container image often lacks the project file, and the format must be the same with and without that file.
/// </remarks>
internal static class ProjectToolHints
{
    /// <summary>How many folders above the migration folder are searched for a project file.</summary>
    private const int MaxParentFolders = 4;

    /// <summary>Returns a hint for the user if the nearest project depends on one of the tools, and otherwise null.</summary>
    /// <param name="detectedFormat">The format that the files suggest, which is the native format or Flyway's format.</param>
    public static string? FindHint(string migrationFolderPath, MigrationFormat detectedFormat)
    {
        var projectFolder = FindNearestProjectFolder(migrationFolderPath);
        if (projectFolder is null)
        {
            return null;
        }

        foreach (var projectFile in projectFolder.Files.Where(IsProjectFile))
        {
            var projectText = Encoding.UTF8.GetString(projectFolder.ReadFileStart(projectFile));
            var dependency = FindToolDependency(projectText, detectedFormat);
            if (dependency is not null)
            {
                // "It knows only its own history" warns that the tool will not see the migrations that dbwrap records in another table.
                return $"{Path.GetRelativePath(".", projectFile.Path)} depends on {dependency.ToolName}. "
                    + $"If {migrationFolderPath} is that tool's, {dependency.Advice}: it knows only its own history.";
            }
        }

        return null;
    }

    /// <summary>
    /// Searches upward, starting at the migration folder, for a folder with a project file. Returns null if none is near.
    /// </summary>
    private static FolderListing? FindNearestProjectFolder(string migrationFolderPath)
    {
        var path = Path.GetFullPath(migrationFolderPath);
        for (var level = 0; level <= MaxParentFolders && path is not null; level++)
        {
            var listing = UsualFolderLocations.ListIfReadable(path);
            if (listing is not null && listing.Files.Any(IsProjectFile))
            {
                return listing;
            }

            path = Path.GetDirectoryName(path);
        }

        return null;
    }

    private static bool IsProjectFile(FolderEntry file) =>
        file.Name == "package.json" || Path.GetExtension(file.Name) is ".csproj" or ".fsproj";

    /// <summary>Finds a dependency on a tool that uses the same file names as the detected format.</summary>
    private static ToolDependency? FindToolDependency(string projectText, MigrationFormat detectedFormat)
    {
        // node-pg-migrate numbers its files as dbwrap does.
        var looksNative = detectedFormat.IsNative;
        if (looksNative && projectText.Contains("\"node-pg-migrate\"", StringComparison.OrdinalIgnoreCase))
        {
            return new ToolDependency("node-pg-migrate", "pass --format node-pg-migrate and rename nothing");
        }

        // DbUp accepts any file name. The names of its packages start with "dbup".
        if (projectText.Contains("Include=\"dbup", StringComparison.OrdinalIgnoreCase))
        {
            return new ToolDependency("dbup", "pass --format dbup and rename nothing");
        }

        // Evolve names its files as Flyway does.
        if (!looksNative && projectText.Contains("Include=\"Evolve\"", StringComparison.OrdinalIgnoreCase))
        {
            return new ToolDependency("Evolve", "let dbwrap start it with --migrate-command");
        }

        return null;
    }

    /// <summary>A migration tool on which the project depends, and what the user should do if the folder belongs to that tool.</summary>
    private sealed record ToolDependency(string ToolName, string Advice);
}

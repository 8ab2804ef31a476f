namespace Wrapper.Formats.Detection;

/// <summary>
/// Searches the places where projects usually keep their migrations. When the migration folder is missing or empty, the error message can
/// then point to the right folder: <c>There are migrations in db/migrations (dbmate).</c>
/// </summary>
internal static class UsualFolderLocations
{
    // These limits keep the search quick in a large tree, such as the root of a container.
    private const int MaxSearchDepth = 4;
    private const int MaxFoldersPerLevel = 200;

    /// <summary>The folders that are looked for at exactly these relative paths.</summary>
    private static readonly string[] UsualPaths =
    [
        "db",
        "sql",
        "Scripts",
        "db/migrate",
        "db/changelog",
        "sql/schema",
        "src/main/resources/db/migration",
        "src/main/resources/db/changelog",
        "src/main/resources/config/liquibase",
    ];

    /// <summary>The folder names that are looked for at any depth, as in <c>db/migrations</c> or <c>priv/repo/migrations</c>.</summary>
    private static readonly string[] UsualNames = ["migrations", "Migrations", "migration", "drizzle", "alembic"];

    /// <summary>The folders that are not searched. They contain dependencies, build output or parts of the operating system.</summary>
    private static readonly string[] SkippedNames =
    [
        "node_modules",
        "vendor",
        "venv",
        "deps",
        "target",
        "bin",
        "usr",
        "dev",
        "proc",
        "sys",
    ];

    /// <summary>
    /// Extends the error about a missing or empty folder with suggestions: other folders that contain migrations. The search starts both in
    /// the requested folder and in the working folder.
    /// </summary>
    /// <returns>A new error with the suggestions, or the given error if no migrations were found.</returns>
    public static WrapperException SuggestOtherFolders(WrapperException error, string requestedPath)
    {
        var suggestions = FindSuggestions(requestedPath);
        if (suggestions.Count == 0)
        {
            return error;
        }

        var folderList = MessageText.List(suggestions.Select(suggestion => $"{suggestion.Path} ({suggestion.Description})"));
        var advice = $"There are migrations in {folderList}.";

        var tools = suggestions.Select(suggestion => suggestion.Tool).OfType<KnownTool>();
        foreach (var tool in tools.Distinct())
        {
            advice += $"\n  {tool.Advice}";
        }

        return new WrapperException(error.Code, error.Message, advice);
    }

    /// <summary>Lists a folder, or returns null if the folder does not exist or cannot be read.</summary>
    public static FolderListing? ListIfReadable(string path)
    {
        try
        {
            return FolderListing.Read(path);
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    private static List<Suggestion> FindSuggestions(string requestedPath)
    {
        var pathsToCheck = FindUsualPaths(root: requestedPath).Concat(FindUsualPaths(root: ""));

        // The requested folder counts as checked from the start, so it is never suggested.
        HashSet<string> checkedFullPaths = [Path.GetFullPath(requestedPath)];
        var suggestions = new List<Suggestion>();
        foreach (var path in pathsToCheck.Where(Directory.Exists))
        {
            var isNewPath = checkedFullPaths.Add(Path.GetFullPath(path));
            var suggestion = isNewPath ? CreateSuggestion(path) : null;
            if (suggestion is not null)
            {
                suggestions.Add(suggestion);
            }
        }

        return suggestions;
    }

    /// <summary>Returns the paths below a root at which migrations are often kept. The folders need not exist.</summary>
    /// <param name="root">An empty text means the working folder. The paths then have no leading <c>./</c>.</param>
    private static List<string> FindUsualPaths(string root)
    {
        var paths = UsualPaths.Select(usualPath => Path.Join(root, usualPath)).ToList();

        // The tree is searched one level at a time, so the nearest folders are suggested first.
        List<string> foldersOfLevel = [root];
        for (var depth = 0; depth < MaxSearchDepth; depth++)
        {
            var parentFolders = foldersOfLevel.Take(MaxFoldersPerLevel);
            foldersOfLevel = parentFolders.SelectMany(ListSubfolderPaths).ToList();
            paths.AddRange(foldersOfLevel.Where(path => UsualNames.Contains(Path.GetFileName(path))));
        }

        return paths;
    }

    private static IEnumerable<string> ListSubfolderPaths(string parentPath)
    {
        var listing = ListIfReadable(parentPath == "" ? "." : parentPath);
        if (listing is null)
        {
            return [];
        }

        var subfolders = listing.Folders.Where(subfolder => !SkippedNames.Contains(subfolder.Name));
        return subfolders.Select(subfolder => Path.Join(parentPath, subfolder.Name));
    }

    /// <summary>Describes the migrations in a folder, or returns null if the folder does not seem to have any.</summary>
    private static Suggestion? CreateSuggestion(string path)
    {
        var listing = ListIfReadable(path);
        if (listing is null)
        {
            return null;
        }

        var tool = KnownToolDetector.Find(listing)?.Tool;
        var description = tool?.Name ?? DescribeFormat(listing);
        return description is null ? null : new Suggestion(path, description, tool);
    }

    /// <summary>Returns the name of a folder's format, "SQL" for plain numbered SQL files, or null if there are no migrations.</summary>
    private static string? DescribeFormat(FolderListing listing)
    {
        var layoutFormats = FormatRecognizer.FindFormatsByLayout(listing);
        if (!layoutFormats[0].IsNative)
        {
            return layoutFormats[0].Name;
        }

        // Some tools, such as Drizzle, have folders that look like dbwrap's own (native) format. A few of the files reveal such a tool.
        var lookalikeFormat = FormatRecognizer.FindLookalikeBySample(listing);
        if (lookalikeFormat is not null)
        {
            return lookalikeFormat.Name;
        }

        // The list contains the native format even for an empty folder. Files such as 1_users.sql add a second format, sqlx. So a second
        // entry means that the folder has numbered SQL files.
        var hasNumberedSqlFiles = layoutFormats.Count > 1;
        return hasNumberedSqlFiles ? "SQL" : null;
    }

    /// <summary>A folder that contains migrations.</summary>
    /// <param name="Description">The name of the folder's format or tool, for the message.</param>
    /// <param name="Tool">The folder's tool if dbwrap has no format for that tool, and otherwise null.</param>
    private sealed record Suggestion(string Path, string Description, KnownTool? Tool);
}

namespace Wrapper.Formats.Detection;

/// <summary>Where projects keep their migrations, for the message about a folder that is not there.</summary>
internal static class UsualFolderLocations
{
    private const int MostPerLevel = 200;
    private const int MostLevels = 4;

    private static readonly string[] Paths =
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

    /// <summary>These are looked for some levels down, which covers <c>db/</c>, <c>priv/repo/</c> and Django's apps.</summary>
    private static readonly string[] Names = ["migrations", "Migrations", "migration", "drizzle", "alembic"];

    /// <summary>Other people's code, copies, and what a container's root holds beside the application.</summary>
    private static readonly string[] Foreign = ["node_modules", "vendor", "venv", "deps", "target", "bin", "usr", "dev", "proc", "sys"];

    /// <summary>Adds to a refusal the folders that hold migrations, below the working folder and below the one that was named.</summary>
    public static WrapperException AddTo(WrapperException refusal, string folder, Func<FolderListing, string?> formatOf)
    {
        var found = new[] { folder, "" }
            .SelectMany(root => Paths.Select(path => Path.Join(root, path)).Concat(Below(root)))
            .Where(path => Path.GetFullPath(path) != Path.GetFullPath(folder) && Directory.Exists(path))
            .DistinctBy(Path.GetFullPath)
            .Select(path => Describe(path, formatOf))
            .Where(place => place.What is not null)
            .ToList();
        var advice = found.Select(place => place.Tool).OfType<KnownTool>().Distinct().Select(tool => $"\n  {tool.Advice}");
        var places = MessageText.List(found.Select(place => $"{place.Path} ({place.What})"));
        return found.Count == 0
            ? refusal
            : new WrapperException(refusal.Code, refusal.Message, $"There are migrations in {places}.{string.Concat(advice)}");
    }

    private static IEnumerable<string> Below(string root)
    {
        List<string> level = [root];
        for (var depth = 0; depth < MostLevels; depth++)
        {
            level =
            [
                .. level
                    .Take(MostPerLevel)
                    .SelectMany(parent => TryRead(parent == "" ? "." : parent)?.Folders ?? [], (parent, child) => (parent, child.Name))
                    .Where(child => !Foreign.Contains(child.Name))
                    .Select(child => Path.Join(child.parent, child.Name)),
            ];
            foreach (var path in level.Where(path => Names.Contains(Path.GetFileName(path))))
            {
                yield return path;
            }
        }
    }

    private static (string Path, string? What, KnownTool? Tool) Describe(string path, Func<FolderListing, string?> formatOf) =>
        TryRead(path) is not { } listing ? (path, null, null)
        : KnownToolDetector.Find(listing) is var (tool, _) ? (path, tool.Name, tool)
        : (path, formatOf(listing), null);

    public static FolderListing? TryRead(string path)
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
}

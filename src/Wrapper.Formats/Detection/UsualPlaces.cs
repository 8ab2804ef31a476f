namespace Wrapper.Formats.Detection;

/// <summary>Where projects keep their migrations, for the message about a folder that is not there.</summary>
internal static class UsualPlaces
{
    private const int MostNeighbours = 200;

    private static readonly string[] Paths =
    [
        "migrations",
        "Migrations",
        "migration",
        "drizzle",
        "alembic",
        "db",
        "sql",
        "Scripts",
        "db/migrate",
        "db/changelog",
        "sql/schema",
        "priv/repo/migrations",
        "src/main/resources/db/migration",
        "src/main/resources/db/changelog",
        "src/db/migrations",
        "src/database/migrations",
        "internal/db/migrations",
    ];

    /// <summary>These are looked for in every folder of the project, which covers <c>db/</c>, <c>prisma/</c> and Django's apps.</summary>
    private static readonly string[] Names = ["migrations", "Migrations", "migration", "drizzle", "alembic"];

    /// <summary>Adds to a refusal the folders that hold migrations, below the working folder and below the one that was named.</summary>
    public static WrapperException AddTo(WrapperException refusal, string folder, Func<FolderListing, string?> formatOf)
    {
        var found = new[] { folder, "" }
            .SelectMany(root => Paths.Select(path => Path.Join(root, path)).Concat(Neighbours(root)))
            .Where(path => Path.GetFullPath(path) != Path.GetFullPath(folder) && Directory.Exists(path))
            .DistinctBy(Path.GetFullPath)
            .Select(path => Describe(path, formatOf))
            .Where(place => place.What is not null)
            .ToList();
        var advice = found.Select(place => place.Tool).OfType<KnownTool>().Distinct().Select(tool => $"\n  {tool.Advice}");
        var places = Wording.List(found.Select(place => $"{place.Path} ({place.What})"));
        return found.Count == 0
            ? refusal
            : new WrapperException(refusal.Code, refusal.Message, $"There are migrations in {places}.{string.Concat(advice)}");
    }

    private static IEnumerable<string> Neighbours(string root) =>
        (TryRead(root == "" ? "." : root)?.Folders ?? [])
            .Take(MostNeighbours)
            .SelectMany(child => Names.Select(name => Path.Join(root, child.Name, name)));

    private static (string Path, string? What, KnownTool? Tool) Describe(string path, Func<FolderListing, string?> formatOf) =>
        TryRead(path) is not { } listing ? (path, null, null)
        : ToolSigns.Find(listing) is var (tool, _) ? (path, tool.Name, tool)
        : (path, formatOf(listing), null);

    private static FolderListing? TryRead(string path)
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

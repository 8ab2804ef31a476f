using System.Text;

namespace Wrapper.Formats.Detection;

/// <summary>
/// The files of DbUp, Evolve and node-pg-migrate may bear no sign, while the project around them names the tool. That is a
/// reason to ask and not to choose: the project may have left the tool, and an image need not hold that file.
/// </summary>
internal static class ProjectToolHints
{
    private const int MostLevels = 4;

    /// <returns>A sentence for the user, if the nearest project depends on such a tool.</returns>
    public static string? Hint(string folder, MigrationFormat likeliest)
    {
        var path = Path.GetFullPath(folder);
        for (var level = 0; level <= MostLevels && path is not null; level++, path = Path.GetDirectoryName(path))
        {
            if (UsualFolderLocations.TryRead(path) is { } listing && listing.Files.Where(IsProject).ToList() is [_, ..] projects)
            {
                return projects.Select(project => Hint(listing, project, folder, likeliest)).OfType<string>().FirstOrDefault();
            }
        }

        return null;
    }

    private static bool IsProject(FolderEntry file) =>
        file.Name == "package.json" || Path.GetExtension(file.Name) is ".csproj" or ".fsproj";

    private static string? Hint(FolderListing listing, FolderEntry project, string folder, MigrationFormat likeliest)
    {
        var text = Encoding.UTF8.GetString(listing.Head(project));
        return Has("\"node-pg-migrate\"") && likeliest.IsOwn ? Format("node-pg-migrate")
            : Has("Include=\"dbup") ? Format("dbup")
            : Has("Include=\"Evolve\"") && !likeliest.IsOwn ? Say("Evolve", "let dbwrap start it with --migrate-command")
            : null;

        bool Has(string dependency) => text.Contains(dependency, StringComparison.OrdinalIgnoreCase);

        string Format(string name) => Say(name, $"pass --format {name} and rename nothing");

        string Say(string tool, string step) =>
            $"{Path.GetRelativePath(".", project.Path)} depends on {tool}. "
            + $"If {folder} is that tool's, {step}: it knows only its own history.";
    }
}

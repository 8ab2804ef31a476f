using System.Text;

namespace Wrapper.Formats.Detection;

/// <summary>
/// The files of DbUp and node-pg-migrate may look like any numbered SQL, while the project around them names the tool. That is a
/// reason to ask and not to choose: the project may have left the tool, and an image need not hold that file.
/// </summary>
internal static class ProjectSigns
{
    private const int MostLevels = 4;

    /// <returns>A sentence for the user, if the nearest project depends on such a tool.</returns>
    public static string? Hint(string folder)
    {
        var path = Path.GetFullPath(folder);
        for (var level = 0; level <= MostLevels && path is not null; level++, path = Path.GetDirectoryName(path))
        {
            if (UsualPlaces.TryRead(path) is { } listing && listing.Files.Where(IsProject).ToList() is [_, ..] projects)
            {
                return projects.Select(project => Hint(listing, project, folder)).OfType<string>().FirstOrDefault();
            }
        }

        return null;
    }

    private static bool IsProject(FolderEntry file) =>
        file.Name == "package.json" || Path.GetExtension(file.Name) is ".csproj" or ".fsproj";

    private static string? Hint(FolderListing listing, FolderEntry project, string folder)
    {
        var text = Encoding.UTF8.GetString(listing.Head(project));
        var format =
            text.Contains("\"node-pg-migrate\"", StringComparison.Ordinal) ? "node-pg-migrate"
            : text.Contains("Include=\"dbup", StringComparison.OrdinalIgnoreCase) ? "dbup"
            : null;
        return format is null
            ? null
            : $"{Path.GetRelativePath(".", project.Path)} depends on {format}. "
                + $"If {folder} is that tool's, pass --format {format} and rename nothing: the tool knows only its own history.";
    }
}

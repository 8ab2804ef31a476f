namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Decides what a URL with exactly three slashes means. To SQLAlchemy, <c>sqlite:///data/app.db</c> is the relative path
/// <c>data/app.db</c>. To other tools, the same URL is the absolute path <c>/data/app.db</c>.
/// <para>
/// dbwrap does not know which driver the application uses, so it looks at the disk. It chooses the file that exists. If neither file
/// exists, it chooses the file whose folder exists. If the choice is still unclear, it asks the user to write a clearer URL.
/// </para>
/// </summary>
internal static class ThreeSlashPath
{
    /// <summary>Returns the path that the URL means.</summary>
    /// <param name="afterSlashes">The text after the three slashes, such as <c>data/app.db</c>.</param>
    public static string Choose(string afterSlashes)
    {
        // "./app.db" is clearly meant to be relative. An empty name and ":memory:" are not files, and the caller refuses them.
        if (afterSlashes.Length == 0 || afterSlashes.StartsWith('.') || afterSlashes.StartsWith(':'))
        {
            return afterSlashes;
        }

        var pathIfRelative = Path.GetFullPath(afterSlashes);
        var pathIfAbsolute = Path.GetFullPath("/" + afterSlashes);
        if (pathIfRelative == pathIfAbsolute)
        {
            // The current folder is the root folder.
            return pathIfRelative;
        }

        string[] candidates = [pathIfRelative, pathIfAbsolute];
        var likelyPaths = Array.FindAll(candidates, File.Exists);
        if (likelyPaths.Length == 0)
        {
            likelyPaths = Array.FindAll(candidates, path => Directory.Exists(Path.GetDirectoryName(path)));
        }

        if (likelyPaths.Length != 1)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"sqlite:///{afterSlashes} can mean {pathIfRelative} or {pathIfAbsolute}, and nothing here tells which.",
                $"Write sqlite:///./{afterSlashes} for the first, or sqlite:////{afterSlashes} for the second."
            );
        }

        return likelyPaths[0];
    }
}

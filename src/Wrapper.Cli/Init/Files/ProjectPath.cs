namespace Wrapper.Cli.Init.Files;

/// <summary>
/// Works with paths inside the project that <c>dbwrap init</c> examines. Such a path is relative to the project's root and has no
/// needless parts, as in <c>db/migrations</c>. The root itself is <c>.</c>. No method here touches the disk.
/// </summary>
internal static class ProjectPath
{
    public const string Root = ".";

    public static string Join(string folder, string name) => folder == Root ? name : $"{folder}/{name}";

    /// <summary>Returns the parent folder of a path. The parent of a top-level name is <see cref="Root"/>.</summary>
    public static string GetParent(string path)
    {
        var parent = Path.GetDirectoryName(path);
        return string.IsNullOrEmpty(parent) ? Root : parent;
    }

    /// <summary>
    /// Lists a folder and the folders above it, nearest first. For <c>a/b</c> these are <c>a/b</c>, <c>a</c> and <c>.</c>.
    /// </summary>
    public static IEnumerable<string> GetSelfAndAncestors(string folder)
    {
        while (folder != Root)
        {
            yield return folder;
            folder = GetParent(folder);
        }

        yield return Root;
    }

    /// <summary>Whether a path is the folder itself, or lies at any depth below the folder.</summary>
    public static bool IsInside(string path, string folder) =>
        folder == Root || path == folder || path.StartsWith(folder + "/", StringComparison.Ordinal);

    /// <summary>Whether a path leads out of the project, as <c>../common</c> does.</summary>
    public static bool IsOutsideProject(string path) => IsInside(path, "..");

    /// <summary>Returns the deepest folder that contains all the given folders.</summary>
    public static string GetCommonFolder(IReadOnlyList<string> folders) =>
        GetSelfAndAncestors(folders[0]).First(ancestor => folders.All(folder => IsInside(folder, ancestor)));
}

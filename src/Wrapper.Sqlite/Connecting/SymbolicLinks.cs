namespace Wrapper.Sqlite.Connecting;

/// <summary>Resolves the symbolic links in a path, so that two paths to the same database file compare as equal.</summary>
internal static class SymbolicLinks
{
    /// <summary>Returns the path with the links in all of its parts resolved, like <c>realpath</c>. The file need not exist.</summary>
    /// <remarks>
    /// This method does not open the file. When a process closes any descriptor of a file, the process loses all of its POSIX locks
    /// on that file, and SQLite relies on those locks.
    /// </remarks>
    public static string ResolveAll(string path)
    {
        var parentPath = Path.GetDirectoryName(path);
        if (parentPath is null)
        {
            // The path is the root folder.
            return path;
        }

        var realParentPath = ResolveAll(parentPath);
        var file = new FileInfo(Path.Join(realParentPath, Path.GetFileName(path)));
        var linkTarget = file.LinkTarget;
        if (linkTarget is null)
        {
            return file.FullName;
        }

        var targetPath = Path.GetFullPath(linkTarget, basePath: file.DirectoryName!);
        return ResolveAll(targetPath);
    }
}

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Recognises the files that editors, operating systems and other programs leave in a folder, such as <c>001_users.sql.bak</c>.
/// <see cref="FolderListing"/> leaves these files out, so that they are never mistaken for migrations.
/// </summary>
internal static class IgnoredFiles
{
    private static readonly string[] IgnoredSuffixes =
    [
        "~",
        ".swp",
        ".swo",
        ".bak",
        ".orig",
        ".rej",
        ".tmp",
        ".pyc",
        ":Zone.Identifier",
        ".dpkg-old",
        ".rpmsave",
    ];

    /// <param name="name">The name of a file or a subfolder, without a path.</param>
    public static bool IsIgnored(string name)
    {
        // A leading dot also covers "..data" in a Kubernetes volume, and the "._" files of macOS. Editors use "#" and "~".
        if (name[0] is '.' or '#' or '~')
        {
            return true;
        }

        // Nearly all names end with ".sql". Returning early avoids comparing them with every suffix.
        if (name.EndsWith(".sql", StringComparison.Ordinal))
        {
            return false;
        }

        var isSystemName = name is "Thumbs.db" or "desktop.ini" or "__pycache__" or "__MACOSX" or "lost+found";
        return isSystemName || Array.Exists(IgnoredSuffixes, suffix => name.EndsWith(suffix, StringComparison.OrdinalIgnoreCase));
    }
}

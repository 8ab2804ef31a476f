using System.Globalization;

namespace Wrapper.Formats.Layouts;

/// <summary>
/// Helper methods for the names of files and subfolders in a migration folder. They extract the version from a name, and distinguish SQL
/// files from program code. The readers of all migration formats use them.
/// </summary>
internal static class FileNames
{
    private static readonly string[] CodeExtensions =
    [
        ".go",
        ".java",
        ".kt",
        ".scala",
        ".groovy",
        ".class",
        ".rs",
        ".cs",
        ".py",
        ".rb",
        ".php",
        ".js",
        ".mjs",
        ".cjs",
        ".ts",
        ".mts",
        ".cts",
        ".sh",
        ".bash",
        ".ps1",
        ".cmd",
        ".bat",
    ];

    /// <summary>Tells whether the name starts with a digit.</summary>
    public static bool IsNumbered(this FolderEntry entry) => char.IsAsciiDigit(entry.Name[0]);

    /// <summary>Tells whether the entry is a <c>.sql</c> file whose name starts with a digit, such as <c>001_users.sql</c>.</summary>
    public static bool IsNumberedSql(this FolderEntry entry) => !entry.IsFolder && entry.IsNumbered() && entry.HasEnding(".sql");

    /// <summary>Tells whether the name ends with the given text, in upper or lower case.</summary>
    public static bool HasEnding(this FolderEntry entry, string ending) => entry.Name.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    /// <summary>Tells whether the entry is a file of program code, such as Go or Java. A Go test file does not count as code.</summary>
    public static bool IsCode(this FolderEntry entry)
    {
        if (entry.IsFolder || entry.HasEnding("_test.go"))
        {
            return false;
        }

        return CodeExtensions.Contains(Path.GetExtension(entry.Name));
    }

    /// <summary>Tells whether a subfolder contains a file with the given name.</summary>
    public static bool ContainsFile(this FolderEntry subfolder, string fileName) => File.Exists(Path.Join(subfolder.Path, fileName));

    /// <summary>Returns the digits at the start of a name: <c>007</c> for <c>007_users.sql</c>, and "" for <c>users.sql</c>.</summary>
    public static string GetLeadingDigits(string name)
    {
        var firstNonDigit = name.AsSpan().IndexOfAnyExceptInRange('0', '9');
        return firstNonDigit < 0 ? name : name[..firstNonDigit];
    }

    /// <summary>Returns the number before the first underscore, without leading zeros: <c>7</c> for <c>007_users.sql</c>.</summary>
    /// <returns>Null if the name has no underscore, or if the text before the underscore is not a signed 64-bit number.</returns>
    public static string? ParseVersion(string name)
    {
        var underscore = name.IndexOf('_');
        if (underscore <= 0)
        {
            return null;
        }

        var numberText = name.AsSpan(0, underscore);
        var isNumber = long.TryParse(numberText, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number);
        return isNumber ? number.ToString(CultureInfo.InvariantCulture) : null;
    }

    /// <summary>Returns the version of a file as <see cref="ParseVersion"/> does, and throws if the name contains no version.</summary>
    public static string RequireVersion(this FolderEntry file)
    {
        var version = ParseVersion(file.Name);
        if (version is null)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{file.Path} looks like a migration, but its name does not start with a 64-bit number and an underscore.",
                "Rename it, or move it out of the folder."
            );
        }

        return version;
    }
}

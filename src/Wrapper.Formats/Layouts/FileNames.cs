using System.Globalization;

namespace Wrapper.Formats.Layouts;

/// <summary>What the name of a file says about it.</summary>
internal static class FileNames
{
    public static bool IsNumbered(this FolderEntry entry) => char.IsAsciiDigit(entry.Name[0]);

    public static bool IsNumberedSql(this FolderEntry entry) => !entry.IsFolder && entry.IsNumbered() && entry.EndsWith(".sql");

    public static bool EndsWith(this FolderEntry entry, string ending) => entry.Name.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether it is a program, as opposed to SQL, notes, data or a program's tests.</summary>
    public static bool IsCode(this FolderEntry entry) =>
        !entry.IsFolder
        && !entry.EndsWith("_test.go")
        && Path.GetExtension(entry.Name)
            is ".go"
                or ".java"
                or ".kt"
                or ".scala"
                or ".groovy"
                or ".class"
                or ".rs"
                or ".cs"
                or ".py"
                or ".rb"
                or ".php"
                or ".js"
                or ".mjs"
                or ".cjs"
                or ".ts"
                or ".mts"
                or ".cts"
                or ".sh"
                or ".bash"
                or ".ps1"
                or ".cmd"
                or ".bat";

    /// <summary>Whether it has files that only dbwrap's own format would run rightly.</summary>
    public static bool HasNativeNames(this FolderListing listing) =>
        listing.Files.Any(file =>
            file.IsNumbered()
            && (file.EndsWith(".down.sql") || file.EndsWith(".squash.sql") || file.EndsWith(".py") || file.EndsWith(".sh"))
        );

    public static bool Holds(this FolderEntry folder, string file) => File.Exists(Path.Join(folder.Path, file));

    public static string LeadingDigits(string name) =>
        name.AsSpan().IndexOfAnyExceptInRange('0', '9') is var end and >= 0 ? name[..end] : name;

    /// <summary>The number before the first underscore, in its canonical spelling.</summary>
    public static string? Version(string name) =>
        name.IndexOf('_') is var end and > 0
        && long.TryParse(name.AsSpan(0, end), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
            ? number.ToString(CultureInfo.InvariantCulture)
            : null;

    public static string RequireVersion(this FolderEntry file) =>
        Version(file.Name)
        ?? throw new WrapperException(
            ExitCode.Unfit,
            $"{file.Path} looks like a migration, but its name does not start with a 64-bit number and an underscore.",
            "Rename it, or move it out of the folder."
        );

    /// <summary>A sample that is cheap to look into on every start, and that one odd entry does not spoil.</summary>
    public static FolderEntry[] FirstAndLast(this FolderListing listing, Func<FolderEntry, bool> wanted)
    {
        var (first, last) = (listing.Entries.FirstOrDefault(wanted), listing.Entries.LastOrDefault(wanted));
        return first is null ? []
            : ReferenceEquals(first, last) ? [first]
            : [first, last!];
    }

    public static FolderEntry[] SampleFolders(this FolderListing listing) =>
        listing.FirstAndLast(entry => entry.IsFolder && entry.IsNumbered());
}

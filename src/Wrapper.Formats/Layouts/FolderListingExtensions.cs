namespace Wrapper.Formats.Layouts;

/// <summary>
/// Searches the listing of a migration folder by file names alone. Each format (the reader for one migration tool, such as goose) uses
/// these searches to recognize its folders and to find its files.
/// </summary>
internal static class FolderListingExtensions
{
    /// <summary>
    /// Picks the first and the last entry that match a filter. The format of a folder is detected each time dbwrap starts, so a format
    /// opens only this sample and not every file. The sample has two entries, so that one unusual file cannot hide the format.
    /// </summary>
    /// <returns>Two entries, or fewer if fewer entries match.</returns>
    public static FolderEntry[] SampleFirstAndLast(this FolderListing listing, Func<FolderEntry, bool> filter)
    {
        var firstEntry = listing.Entries.FirstOrDefault(filter);
        if (firstEntry is null)
        {
            return [];
        }

        var lastEntry = listing.Entries.Last(filter);
        return ReferenceEquals(firstEntry, lastEntry) ? [firstEntry] : [firstEntry, lastEntry];
    }

    /// <summary>Picks the first and the last subfolder whose names start with a digit.</summary>
    public static FolderEntry[] SampleNumberedFolders(this FolderListing listing) =>
        listing.SampleFirstAndLast(entry => entry.IsFolder && entry.IsNumbered());

    /// <summary>
    /// Finds the program code that is named like a migration: a number, an underscore and a name, as in <c>2_fill.go</c>.
    /// </summary>
    public static IEnumerable<FolderEntry> FindNumberedCodeFiles(this FolderListing listing) =>
        listing.Files.Where(file => file.IsNumbered() && file.IsCode() && FileNames.ParseVersion(file.Name) is not null);

    /// <summary>
    /// Whether the folder has a numbered file that is typical of dbwrap's own (native) format. Such a file is a <c>.down.sql</c> file, a
    /// <c>.squash.sql</c> file (which replaces many old migrations), a Python file or a shell script. Tools such as sql-migrate would run
    /// these files wrongly, or not at all.
    /// </summary>
    public static bool HasNativeFormatFiles(this FolderListing listing) => listing.Files.Any(IsNativeFormatFile);

    private static bool IsNativeFormatFile(FolderEntry file)
    {
        if (!file.IsNumbered())
        {
            return false;
        }

        return file.HasEnding(".down.sql") || file.HasEnding(".squash.sql") || file.HasEnding(".py") || file.HasEnding(".sh");
    }
}

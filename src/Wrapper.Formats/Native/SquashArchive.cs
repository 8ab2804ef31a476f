namespace Wrapper.Formats.Native;

/// <summary>
/// The subfolder of squashed migrations. A file means the same in it as beside it, so the folder is whole at every moment of a move.
/// </summary>
public static class SquashArchive
{
    public const string Name = "dbwrap-archive";

    /// <summary>The folder's own entries, and the archive's.</summary>
    public static IEnumerable<FolderEntry> Entries(FolderListing listing) =>
        listing.Folders.FirstOrDefault(folder => folder.Name == Name) is { } archive
            ? listing.Entries.Concat(FolderListing.Read(archive.Path).Entries)
            : listing.Entries;

    /// <summary>Writes the script, moves the originals, and removes the scripts that it replaces.</summary>
    /// <returns>The names of the files that had to stay where they are.</returns>
    public static IReadOnlyList<string> Store(MigrationFolder folder, SourceText script, IEnumerable<Migration> covers, bool movesPrograms)
    {
        var versions = covers.Select(covered => covered.Version).ToHashSet();
        var files = FolderListing.Read(folder.Path).Files.Select(NativeFileName.Parse).OfType<NativeFileName>().ToList();
        var originals = files.FindAll(file => file.Kind != NativeKind.Squash && versions.Contains(file.Version));

        // A link would lead somewhere else from there.
        var staying = originals.FindAll(file =>
            new FileInfo(file.Entry.Path).LinkTarget is not null
            || (!movesPrograms && file.Kind is NativeKind.Python or NativeKind.Executable)
        );
        var archive = Path.Join(folder.Path, Name);
        Directory.CreateDirectory(archive);
        AtomicFile.Write(script.Path, script.Bytes);
        foreach (var file in originals.Except(staying))
        {
            File.Move(file.Entry.Path, Path.Join(archive, file.Entry.Name));
        }

        foreach (var replaced in files.Where(file => file.Kind == NativeKind.Squash && file.Entry.Path != script.Path))
        {
            File.Delete(replaced.Entry.Path);
        }

        return staying.ConvertAll(file => file.Entry.Name);
    }
}

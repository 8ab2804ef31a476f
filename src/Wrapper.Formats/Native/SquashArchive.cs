namespace Wrapper.Formats.Native;

/// <summary>
/// Manages the subfolder <c>dbwrap-archive</c> of a migration folder. The command <c>dbwrap squash</c> replaces many old migrations by one
/// script (see <see cref="SquashScript"/>), and moves the old files into this subfolder. Those files are still needed for a database that
/// has applied only some of them.
/// </summary>
/// <remarks>
/// dbwrap reads a file in this subfolder (the archive) as if it were in the migration folder itself. So the folder is complete at every
/// moment while the files are being moved, and an interrupted squash does no harm.
/// </remarks>
public static class SquashArchive
{
    /// <summary>The name of the subfolder.</summary>
    public const string Name = "dbwrap-archive";

    /// <summary>Writes a new squash script, moves the squashed migrations into the archive, and deletes older squash scripts.</summary>
    /// <param name="script">The text of the new squash script, with the path to which it is written.</param>
    /// <param name="covers">The migrations that the script replaces.</param>
    /// <param name="movesPrograms">
    /// Whether Python and executable migrations are moved too. A program might expect other files in its folder, so moving it can break it.
    /// </param>
    /// <returns>The names of the squashed files that had to stay in the migration folder.</returns>
    public static IReadOnlyList<string> Store(MigrationFolder folder, SourceText script, IEnumerable<Migration> covers, bool movesPrograms)
    {
        var squashedVersions = covers.Select(migration => migration.Version).ToHashSet();
        var files = NativeFileName.ParseAll(FolderListing.Read(folder.Path).Files);
        var squashedFiles = files.FindAll(file => file.Kind != NativeFileKind.SquashScript && squashedVersions.Contains(file.Version));
        var unmovableFiles = squashedFiles.FindAll(file => !CanMove(file, movesPrograms));
        var olderScripts = files.FindAll(file => file.Kind == NativeFileKind.SquashScript && file.Entry.Path != script.Path);

        var archivePath = Path.Join(folder.Path, Name);
        Directory.CreateDirectory(archivePath);
        AtomicFile.Write(script.Path, script.Bytes);
        foreach (var file in squashedFiles.Except(unmovableFiles))
        {
            File.Move(file.Entry.Path, Path.Join(archivePath, file.Entry.Name));
        }

        foreach (var olderScript in olderScripts)
        {
            File.Delete(olderScript.Entry.Path);
        }

        return unmovableFiles.ConvertAll(file => file.Entry.Name);
    }

    /// <summary>Returns the entries of a migration folder, followed by the entries of its archive if it has an archive.</summary>
    internal static IEnumerable<FolderEntry> ListEntriesWithArchive(FolderListing listing)
    {
        var archive = listing.Folders.FirstOrDefault(subfolder => subfolder.Name == Name);
        if (archive is null)
        {
            return listing.Entries;
        }

        var archiveListing = FolderListing.Read(archive.Path);
        return listing.Entries.Concat(archiveListing.Entries);
    }

    private static bool CanMove(NativeFileName file, bool movesPrograms)
    {
        // A relative symbolic link would point to a different place from inside the archive.
        var isSymbolicLink = new FileInfo(file.Entry.Path).LinkTarget is not null;
        if (isSymbolicLink)
        {
            return false;
        }

        var isProgram = file.Kind is NativeFileKind.Python or NativeFileKind.Executable;
        return movesPrograms || !isProgram;
    }
}

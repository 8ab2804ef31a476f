using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Finds the migration file that belongs to a row of another tool's table of applied migrations. The matcher tries the row's checksum
/// first, then its file name, and then its version. <see cref="OtherHistoryReader"/> uses this class.
/// </summary>
/// <param name="files">The folder's migrations, in order.</param>
/// <param name="matchesOnlyByChecksum">
/// Pass true for a table that dbwrap has written. Its checksums are reliable, so a matching name or version is not enough.
/// </param>
internal sealed class HistoryRowMatcher(IReadOnlyList<Migration> files, bool matchesOnlyByChecksum)
{
    private readonly ILookup<string, Migration> filesByChecksum = IndexByChecksum(files);
    private readonly ILookup<string, Migration> filesByStem = files.ToLookup(file => MigrationName.GetStem(file.Name));
    private readonly ILookup<string, Migration> filesByVersion = files.ToLookup(file => MigrationName.TrimLeadingZeros(file.Version));

    /// <summary>Finds the file that a row describes. The result is null if the folder has no such file.</summary>
    public FileMatch? FindFile(HistoryRow row)
    {
        var checksumMatch = MatchByChecksum(row);
        if (checksumMatch is not null || matchesOnlyByChecksum)
        {
            return checksumMatch;
        }

        return MatchByName(row) ?? MatchByVersion(row);
    }

    private FileMatch? MatchByChecksum(HistoryRow row)
    {
        var filesWithSameText = row.Checksums.SelectMany(checksum => filesByChecksum[checksum]).ToList();
        if (filesWithSameText.Count == 0)
        {
            return null;
        }

        // Several files might have the same text. Prefer the file with the row's version.
        var fileWithSameVersion = filesWithSameText.Find(file => MigrationName.TrimLeadingZeros(file.Version) == row.Version);
        return new FileMatch(fileWithSameVersion ?? filesWithSameText[0], IsCertain: true);
    }

    private FileMatch? MatchByName(HistoryRow row)
    {
        // A stem is a file name in lower case, without its folder and extension.
        var file = row.FileStems.SelectMany(stem => filesByStem[stem]).FirstOrDefault();
        return file is null ? null : new FileMatch(file, IsCertain: true);
    }

    private FileMatch? MatchByVersion(HistoryRow row)
    {
        if (row.Version is null)
        {
            return null;
        }

        var file = filesByVersion[row.Version].FirstOrDefault();
        if (file is null)
        {
            return null;
        }

        // Nearly every application has a version 1. A short version is therefore certain only if the row also has the file's title, which
        // is "add_email" for 001_add_email.sql.
        var isTimestamp = row.Version.Length >= HistoryRow.MinTimestampDigits;
        var fileTitle = MigrationName.GetTitle(file.Name);
        var hasSameTitle = row.FileStems.Concat(row.Titles).Any(text => MigrationName.GetTitle(text) == fileTitle);
        return new FileMatch(file, IsCertain: isTimestamp || hasSameTitle);
    }

    /// <summary>Indexes each file under two checksums: dbwrap's checksum, and the checksum of the folder's tool, such as Flyway.</summary>
    private static ILookup<string, Migration> IndexByChecksum(IReadOnlyList<Migration> files)
    {
        var entries = new List<(string Checksum, Migration File)>();
        foreach (var file in files)
        {
            entries.Add((file.Checksum, file));
            if (file.ToolChecksum is not null)
            {
                entries.Add((file.ToolChecksum, file));
            }
        }

        return entries.ToLookup(entry => entry.Checksum, entry => entry.File);
    }
}

/// <summary>The file that a row of another table of applied migrations describes.</summary>
/// <param name="IsCertain">Whether the match is too specific to be a coincidence.</param>
internal sealed record FileMatch(Migration File, bool IsCertain);

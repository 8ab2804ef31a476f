using Wrapper.Formats.Dbmate;
using Wrapper.Formats.Goose;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.NodePgMigrate;
using Wrapper.Formats.SqlMigrate;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Detects the format of a folder from marker comments, such as <c>-- +goose Up</c>. It opens every numbered SQL file, which is too slow
/// for every start of dbwrap. So it is used only if no history table (a tool's table of applied migrations) identifies the format.
/// </summary>
internal static class ContentBasedDetection
{
    private const int MaxFileNamesInMessage = 3;

    /// <summary>Returns the name of the format that the marker comments indicate. Not every file needs to have a marker.</summary>
    /// <returns>Null if no file has a marker, or if the folder also uses a feature of dbwrap's native format.</returns>
    /// <exception cref="WrapperException">The files have the markers of several formats.</exception>
    public static string? FindFormatNameByMarkers(FolderListing listing)
    {
        var sqlFiles = listing.Entries.Where(FileNames.IsNumberedSql).ToList();
        var filesByFormatName = sqlFiles.GroupBy(file => FindFormatNameOfFile(listing, file));
        var markedGroups = filesByFormatName.Where(group => group.Key is not null).ToList();
        if (markedGroups.Count > 1)
        {
            var formats = MessageText.List(markedGroups.Select(DescribeGroup));
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{listing.Path} has the markers of several formats, and the database has no history of one: {formats}.",
                "Give all files the markers of one. Or choose the format with --format."
            );
        }

        // The native format is dbwrap's own. Its features include files such as 1_users.down.sql, and "-- dbwrap:" comments.
        var usesNativeFeatures = listing.HasNativeFormatFiles() || sqlFiles.Exists(file => HasDbwrapDirective(listing, file));
        if (markedGroups.Count == 0 || usesNativeFeatures)
        {
            return null;
        }

        return markedGroups[0].Key;
    }

    /// <summary>Returns the format name for a file's marker comment, or null if the file has no marker.</summary>
    private static string? FindFormatNameOfFile(FolderListing listing, FolderEntry file)
    {
        if (MarkerComments.FileHasUpMarker(listing, file, GooseFile.MarkerTag))
        {
            return "goose";
        }

        if (MarkerComments.FileHasUpMarker(listing, file, DbmateFile.MarkerTag))
        {
            return "dbmate";
        }

        if (SqlMigrateFormat.HasMarkers(listing, file))
        {
            return "sql-migrate";
        }

        if (NodePgMigrateFormat.HasMarkers(listing, file))
        {
            return "node-pg-migrate";
        }

        return null;
    }

    /// <summary>Tells whether the beginning of a file seems to have a comment such as <c>-- dbwrap: no-transaction</c>.</summary>
    private static bool HasDbwrapDirective(FolderListing listing, FolderEntry file) =>
        listing.ReadFileStart(file).IndexOf("dbwrap:"u8) >= 0;

    /// <summary>Returns a text such as <c>goose (1_users.sql, 2_email.sql)</c>.</summary>
    private static string DescribeGroup(IGrouping<string?, FolderEntry> filesOfOneFormat)
    {
        var fileNames = MessageText.List(filesOfOneFormat.Select(file => file.Name), MaxFileNamesInMessage);
        return $"{filesOfOneFormat.Key} ({fileNames})";
    }
}

using Wrapper.Formats.Dbmate;
using Wrapper.Formats.Goose;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.NodePgMigrate;
using Wrapper.Formats.SqlMigrate;

namespace Wrapper.Formats.Detection;

/// <summary>Weighs every file of a folder. That is too slow for each start, and is needed only where no history tells the format.</summary>
internal static class ContentBasedDetection
{
    /// <returns>The name of the format whose markers the files bear, if they agree and nothing in the folder is dbwrap's own.</returns>
    /// <exception cref="WrapperException">The files bear those of several.</exception>
    public static string? ByMarkers(FolderListing listing)
    {
        var files = listing.Entries.Where(FileNames.IsNumberedSql).ToList();
        var marked = files.GroupBy(file => MarkerOf(listing, file)).Where(group => group.Key is not null).ToList();
        if (marked.Count > 1)
        {
            var readings = marked.Select(group => $"{group.Key} ({MessageText.List(group.Select(file => file.Name), 3)})");
            throw new WrapperException(
                ExitCode.Unfit,
                $"{listing.Path} has the markers of several formats, and the database has no history of one: {MessageText.List(readings)}.",
                "Give all files the markers of one. Or choose the format with --format."
            );
        }

        return listing.HasNativeNames() || files.Exists(file => listing.Head(file).IndexOf("dbwrap:"u8) >= 0)
            ? null
            : marked.FirstOrDefault()?.Key;
    }

    private static string? MarkerOf(FolderListing listing, FolderEntry file) =>
        MarkerComments.OpensUp(listing, file, GooseFile.Tag) ? "goose"
        : MarkerComments.OpensUp(listing, file, DbmateFormat.Tag) ? "dbmate"
        : SqlMigrateFormat.IsMarked(listing, file) ? "sql-migrate"
        : NodePgMigrateFormat.IsMarked(listing, file) ? "node-pg-migrate"
        : null;
}

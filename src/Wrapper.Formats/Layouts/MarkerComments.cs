using System.Text;

namespace Wrapper.Formats.Layouts;

/// <summary>
/// Finds and checks the marker comments in an SQL file. Several tools keep the SQL that applies a migration (up) and the SQL that reverts
/// it (down) in one file. Comments called markers divide the file into an up section and a down section. Each tool has its own tag, such as
/// <c>+goose</c> or <c>migrate:</c>.
/// </summary>
/// <example>
/// With the tag <c>+goose</c>, this file has two markers:
/// <code>
/// -- +goose Up
/// CREATE TABLE users (id integer);
/// -- +goose Down
/// DROP TABLE users;
/// </code>
/// </example>
internal static class MarkerComments
{
    private static readonly char[] WordSeparators = [' ', '\t', '\r', ';'];

    /// <summary>Finds the lines that start with <c>--</c> and the tag. Spaces and tabs are allowed before and after the dashes.</summary>
    public static List<Marker> Find(ReadOnlySpan<byte> text, ReadOnlySpan<byte> tag)
    {
        var markers = new List<Marker>();
        var tagStart = text.IndexOf(tag);
        while (tagStart >= 0)
        {
            var lineStart = text[..tagStart].LastIndexOf((byte)'\n') + 1;
            var lineFeed = ByteSearch.IndexOf(text, "\n"u8, tagStart);
            var lineEnd = lineFeed < 0 ? text.Length : lineFeed;

            var textBeforeTag = text[lineStart..tagStart].Trim(" \t"u8);
            if (textBeforeTag.SequenceEqual("--"u8))
            {
                var textAfterTag = Encoding.UTF8.GetString(text[(tagStart + tag.Length)..lineEnd]);
                var words = textAfterTag.Split(WordSeparators, StringSplitOptions.RemoveEmptyEntries);
                markers.Add(new Marker(lineStart, lineEnd, words));
            }

            tagStart = ByteSearch.IndexOf(text, tag, lineEnd);
        }

        return markers;
    }

    /// <summary>Tells whether the first or the last numbered SQL file of a folder has an up marker with the given tag.</summary>
    public static bool SampleHasUpMarker(FolderListing listing, ReadOnlySpan<byte> tag)
    {
        foreach (var file in listing.SampleFirstAndLast(FileNames.IsNumberedSql))
        {
            if (FileHasUpMarker(listing, file, tag))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Tells whether a file has an up marker with the given tag. Only the beginning of the file is searched.</summary>
    public static bool FileHasUpMarker(FolderListing listing, FolderEntry file, ReadOnlySpan<byte> tag)
    {
        var markers = Find(listing.ReadFileStart(file), tag);
        return markers.Exists(marker => marker.OpensSection(Direction.Up));
    }

    /// <summary>
    /// Throws if the marker is missing, or if there is SQL above it. SQL above the first section belongs to neither direction, so it would
    /// never run.
    /// </summary>
    /// <param name="marker">The marker that must precede all SQL. Null means that the file lacks the marker.</param>
    /// <param name="upMarkerText">The tool's up marker as users write it, for the error message.</param>
    public static void RequireOnlyCommentsBefore(SourceText source, Marker? marker, string upMarkerText)
    {
        if (marker is null)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{source.Path} has no `{upMarkerText}` line.",
                "Put one above its SQL, as in the folder's other files."
            );
        }

        // NextCode skips comments and white space. In a file without SQL, it returns a token at the end of the file.
        var firstSqlToken = new SqlLexer(source.Bytes, LexicalRules.Standard).NextCode();
        if (firstSqlToken.Start < marker.Start)
        {
            throw CreateErrorAt(source, firstSqlToken.Start, $"this SQL stands before `{upMarkerText}`", "Move it below that line.");
        }
    }

    /// <summary>Creates an error that shows the line of the file at a byte offset.</summary>
    public static WrapperException CreateErrorAt(SourceText source, int offset, string problem, string advice) =>
        new(ExitCode.InvalidMigrations, source.Describe(offset, problem), advice);
}

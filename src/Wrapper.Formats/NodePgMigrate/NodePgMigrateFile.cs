using System.Text;
using System.Text.RegularExpressions;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary>
/// One SQL migration file of node-pg-migrate. The class extracts the SQL for one direction: up applies the migration, and down
/// reverts it.
/// </summary>
/// <remarks>
/// <code>
/// -- Up Migration
/// CREATE TABLE users (id integer);
/// -- Down Migration
/// DROP TABLE users;
/// </code>
/// The two marker comments can come in either order, and only the first marker of each kind counts. In a file without an up marker, the
/// whole text applies the migration.
/// </remarks>
internal sealed partial class NodePgMigrateFile
{
    private readonly SourceText source;
    private readonly Marker? upMarker;
    private readonly Marker? downMarker;

    public NodePgMigrateFile(SourceText source)
    {
        this.source = source;
        var markers = FindMarkers(source.Bytes);
        upMarker = markers.Find(marker => marker.OpensSection(Direction.Up));
        downMarker = markers.Find(marker => marker.OpensSection(Direction.Down));
    }

    public bool HasDownSection => downMarker is not null;

    /// <summary>Finds all up markers and down markers in the text of a file.</summary>
    public static List<Marker> FindMarkers(ReadOnlySpan<byte> bytes)
    {
        // Latin-1 turns each byte into one character, so an index into this string is also an offset into the bytes.
        var text = Encoding.Latin1.GetString(bytes);
        var markers = new List<Marker>();
        foreach (Match line in MarkerLine().Matches(text))
        {
            var direction = line.Groups["direction"].Value;
            markers.Add(new Marker(Start: line.Index, End: line.Index + line.Length, Words: [direction]));
        }

        return markers;
    }

    /// <summary>
    /// Returns the SQL that applies the migration. Throws if there is SQL above the first marker, because node-pg-migrate would silently
    /// skip it.
    /// </summary>
    public SqlBody ReadUpBody()
    {
        if (upMarker is null)
        {
            return new SqlBody(source);
        }

        var startsWithDownSection = downMarker is not null && downMarker.Start < upMarker.Start;
        var firstMarker = startsWithDownSection ? downMarker : upMarker;
        MarkerComments.RequireOnlyCommentsBefore(source, firstMarker, "-- Up Migration");
        return ReadSection(upMarker, otherMarker: downMarker);
    }

    /// <summary>Returns the SQL that reverts the migration. Call this method only if <see cref="HasDownSection"/> is true.</summary>
    public SqlBody ReadDownBody() => ReadSection(downMarker!, otherMarker: upMarker);

    /// <summary>Returns the text from one marker to the other marker, or to the end of the file if no other marker follows.</summary>
    private SqlBody ReadSection(Marker sectionMarker, Marker? otherMarker)
    {
        var sectionEnd = source.Bytes.Length;
        if (otherMarker is not null && otherMarker.Start > sectionMarker.Start)
        {
            sectionEnd = otherMarker.Start;
        }

        // The text above the section becomes empty lines, so line numbers in error messages match the file.
        var script = new SectionBuilder(source);
        script.BlankUpTo(sectionMarker.End);
        script.CopyUpTo(sectionEnd);
        return new SqlBody(script.Build());
    }

    /// <summary>Matches a whole marker line. The tool accepts any case, and further dashes, as in <c>---- UP migration ----</c>.</summary>
    [GeneratedRegex(@"^[ \t]*--[ \t-]*(?<direction>up|down)[ \t]+migration.*", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex MarkerLine();
}

using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Dbmate;

/// <summary>
/// One migration file of dbmate. The class extracts the SQL for one direction: up applies the migration, and down reverts it.
/// </summary>
/// <remarks>
/// <para>
/// Comments called markers divide the file into sections. Each direction can have several sections, and each section can switch its
/// transaction off:
/// </para>
/// <code>
/// -- migrate:up
/// CREATE TABLE users (email text);
/// -- migrate:down
/// DROP TABLE users;
/// -- migrate:up transaction:false
/// CREATE INDEX CONCURRENTLY users_email ON users (email);
/// </code>
/// <para>
/// All sections of one direction are joined into one script. If any of those sections has <c>transaction:false</c>, the script runs without
/// an outer transaction. Each section without that option then gets its own BEGIN and COMMIT. The text of the other direction is replaced
/// by empty lines, so line numbers in error messages match the file.
/// </para>
/// </remarks>
internal sealed class DbmateFile(SourceText source)
{
    private readonly List<Marker> sectionMarkers = MarkerComments.Find(source.Bytes, MarkerTag).FindAll(marker => marker.OpensAnySection);

    /// <summary>The text that follows <c>--</c> in each marker comment of dbmate.</summary>
    public static ReadOnlySpan<byte> MarkerTag => "migrate:"u8;

    public bool HasDownSection => sectionMarkers.Exists(marker => marker.OpensSection(Direction.Down));

    /// <summary>Joins all sections of one direction into the script that runs.</summary>
    public SqlBody ReadBody(Direction direction)
    {
        var firstUpMarker = sectionMarkers.Find(marker => marker.OpensSection(Direction.Up));
        MarkerComments.RequireOnlyCommentsBefore(source, firstUpMarker, "-- migrate:up");

        var runsWithoutTransaction = sectionMarkers.Exists(marker => marker.OpensSection(direction) && DisablesTransaction(marker));

        var script = new SectionBuilder(source);
        script.BlankUpTo(sectionMarkers[0].Start);

        // Each marker line is replaced by the SQL that closes the previous section and opens the next one, such as ";COMMIT;BEGIN;". This
        // keeps the line numbers unchanged.
        var closingSql = "";
        for (var index = 0; index < sectionMarkers.Count; index++)
        {
            var marker = sectionMarkers[index];
            var sectionEnd = GetSectionEnd(index);
            var isIncluded = marker.OpensSection(direction);
            var needsOwnTransaction = isIncluded && runsWithoutTransaction && !DisablesTransaction(marker);

            var openingSql = needsOwnTransaction ? "BEGIN;" : "";
            script.Replace(marker.End, closingSql + openingSql);
            if (isIncluded)
            {
                script.CopyUpTo(sectionEnd);

                // The last statement of a section might lack its semicolon. An extra semicolon does no harm.
                closingSql = needsOwnTransaction ? ";COMMIT;" : ";";
            }
            else
            {
                script.BlankUpTo(sectionEnd);
                closingSql = "";
            }
        }

        // The file might end in a line comment, so the last closing SQL needs a new line.
        script.Replace(source.Bytes.Length, $"\n{closingSql}");
        return new SqlBody(script.Build(), NoTransaction: runsWithoutTransaction);
    }

    private static bool DisablesTransaction(Marker marker) => marker.Words.Contains("transaction:false");

    /// <summary>Returns the byte offset at which a section ends: the start of the next marker, or the end of the file.</summary>
    private int GetSectionEnd(int markerIndex)
    {
        var isLastSection = markerIndex == sectionMarkers.Count - 1;
        return isLastSection ? source.Bytes.Length : sectionMarkers[markerIndex + 1].Start;
    }
}

using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>
/// One migration file of sql-migrate. The class checks the file's marker comments, and returns the SQL for one direction: up applies the
/// migration, and down reverts it.
/// </summary>
/// <example>
/// <code>
/// -- +migrate Up notransaction
/// CREATE INDEX CONCURRENTLY users_email ON users (email);
/// -- +migrate Down
/// DROP INDEX users_email;
/// </code>
/// </example>
internal sealed class SqlMigrateFile(SourceText source)
{
    /// <summary>The lines that look like an up marker or a down marker, even if sql-migrate would not accept their spelling.</summary>
    private readonly List<Marker> sectionMarkers = MarkerComments.Find(source.Bytes, MarkerTag).FindAll(marker => marker.OpensAnySection);

    /// <summary>The text that follows <c>--</c> in each marker comment of sql-migrate.</summary>
    public static ReadOnlySpan<byte> MarkerTag => "+migrate"u8;

    public bool HasDownSection => sectionMarkers.Exists(marker => marker.OpensSection(Direction.Down));

    /// <summary>Returns the script that runs for one direction. Throws if sql-migrate would misread the file.</summary>
    public SqlBody ReadBody(Direction direction)
    {
        RequireExactMarkers();

        // sql-migrate silently skips any SQL above the first section.
        MarkerComments.RequireOnlyCommentsBefore(source, sectionMarkers.FirstOrDefault(), "-- +migrate Up");
        return SqlMigrateScriptBuilder.Build(source, direction);
    }

    /// <summary>
    /// Throws if a marker is misspelled, as in <c>-- +migrate down</c>. sql-migrate would interpret that line as an ordinary comment. It
    /// would then run the down section as part of the up section.
    /// </summary>
    private void RequireExactMarkers()
    {
        foreach (var marker in sectionMarkers)
        {
            var line = source.Slice(marker.Start, marker.End);

            // This is the first word after "-- +migrate ", or null if the line does not start with exactly that text.
            var command = SqlMigrateScriptBuilder.ParseCommand(line).FirstOrDefault();
            if (command is not ("Up" or "Down"))
            {
                throw MarkerComments.CreateErrorAt(
                    source,
                    marker.Start,
                    "sql-migrate takes this for a plain comment",
                    "Write it exactly as `-- +migrate Up` or `-- +migrate Down`, at the start of its line."
                );
            }
        }
    }
}

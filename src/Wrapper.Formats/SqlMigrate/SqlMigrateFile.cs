using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>One file, read line by line as sql-migrate reads it.</summary>
internal sealed class SqlMigrateFile(SourceText source)
{
    private const string Prefix = "-- +migrate ";

    private readonly List<Marker> markers = MarkerComments.Find(source.Bytes, Tag);

    public static ReadOnlySpan<byte> Tag => "+migrate"u8;

    public bool HasDown => markers.Exists(marker => marker.Says("down"));

    public SqlBody Body(Direction wanted)
    {
        CheckMarkers();
        var sql = new StringBuilder();
        var (isWanted, noTransaction, inBlock, inStatement, owedLines) = (false, false, false, false, 0);
        foreach (var line in source.ToString().Split('\n'))
        {
            switch (Command(line))
            {
                case [("Up" or "Down") and var direction, ..] words:
                    sql.Append(inStatement ? ";" : "");
                    (isWanted, inStatement) = (direction == (wanted == Direction.Up ? "Up" : "Down"), false);
                    noTransaction |= isWanted && words.Contains("notransaction");
                    break;
                case ["StatementBegin", ..]:
                    inBlock = true;
                    break;
                case ["StatementEnd", ..] when inBlock:
                    // A block is sent as it is, so its last statement may lack a semicolon.
                    sql.Append(inStatement ? ";" : "");
                    (inBlock, inStatement) = (false, false);
                    break;
            }

            // The tool drops these lines even from a function's body or a string. They are made up for between statements.
            if (!isWanted || line.StartsWith("-- ", StringComparison.Ordinal))
            {
                owedLines++;
                continue;
            }

            if (!inStatement)
            {
                sql.Append('\n', owedLines);
                owedLines = 0;
            }

            sql.Append(line).Append('\n');
            inStatement = string.IsNullOrWhiteSpace(line) ? inStatement : inBlock || !line.Split(" --")[0].TrimEnd().EndsWith(';');
        }

        return new SqlBody(SourceText.From(source.Path, sql.ToString()), noTransaction);
    }

    private static string[] Command(string line) =>
        line.StartsWith(Prefix, StringComparison.Ordinal)
            ? line[Prefix.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            : [];

    /// <summary>The tool would run a misspelled down section with the rest, and pass over SQL that is in no section.</summary>
    private void CheckMarkers()
    {
        var directions = markers.FindAll(marker => marker.Says("up") || marker.Says("down"));
        if (directions.Find(marker => Command(source.Slice(marker.Start, marker.End)) is not ["Up" or "Down", ..]) is { } misspelled)
        {
            throw MarkerComments.Misplaced(
                source,
                misspelled.Start,
                "sql-migrate takes this for a plain comment",
                "Write it exactly as `-- +migrate Up` or `-- +migrate Down`, at the start of its line."
            );
        }

        MarkerComments.RequireOnlyCommentsBefore(source, directions.FirstOrDefault(), "-- +migrate Up");
    }
}

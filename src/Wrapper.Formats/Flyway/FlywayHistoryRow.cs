namespace Wrapper.Formats.Flyway;

/// <summary>
/// Gives names to the columns of one row of Flyway's history table. <see cref="FlywayHistory"/> selects the columns, and
/// <see cref="FlywayHistoryReader"/> works out what the rows mean.
/// </summary>
internal sealed class FlywayHistoryRow(Row row)
{
    /// <summary>The columns that a query must select for this class, in the order in which the properties read them.</summary>
    public const string Columns = "version, description, type, script, checksum, installed_on, execution_time, success";

    /// <summary>The version as Flyway has stored it. It is null for a repeatable migration and for a row of the type SCHEMA.</summary>
    public string? StoredVersion => row[0];

    public string Description => row.Text(1);

    /// <summary>The kind of the row, such as <c>SQL</c>, <c>JDBC</c>, <c>BASELINE</c> or <c>DELETE</c>.</summary>
    public string Type => row.Text(2);

    /// <summary>The path of the migration's file, relative to the migration folder.</summary>
    public string? Script => row[3];

    public string? Checksum => row[4];

    public string? InstalledOn => row[5];

    public long? ExecutionTimeMs => row.OptionalNumber(6);

    public bool IsSuccess => row.Flag(7);

    /// <summary>Whether the row records a run of an undo file, which reverts the row's version.</summary>
    public bool IsUndo => Type.StartsWith("UNDO_", StringComparison.Ordinal);

    /// <summary>
    /// Whether the row says that all versions up to the row's version are applied. Such a row is written by the command
    /// <c>flyway baseline</c> (type <c>BASELINE</c>), or when a baseline file runs (for example, type <c>SQL_BASELINE</c>).
    /// </summary>
    public bool IsBaseline => Type.EndsWith("BASELINE", StringComparison.Ordinal);
}

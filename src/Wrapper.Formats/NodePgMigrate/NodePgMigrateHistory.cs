using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary>
/// Reads and writes the table in which node-pg-migrate records the applied migrations. Each applied file has one row. The column
/// <c>name</c> is the file's name without the extension, and <c>run_on</c> is the time when the file was applied.
/// </summary>
internal sealed class NodePgMigrateHistory() : FileNameHistory(nameColumn: "name", timeColumn: "run_on")
{
    public override string DefaultName => "pgmigrations";

    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns is ["id", "name", "run_on"];

    protected override string GetStoredName(TableLocation table, Migration migration) => migration.Version;

    /// <summary>
    /// Returns SQL for the current time, or for the latest time in the table if that time is later. node-pg-migrate refuses to run unless
    /// the times are in the same order as the files. The column has no time zone, so the current time can be earlier than a stored time,
    /// for example when daylight saving time ends.
    /// </summary>
    protected override string GetAppliedAtSql(TableLocation table)
    {
        var currentTime = base.GetAppliedAtSql(table);
        return $"(SELECT max(run_on) FROM (SELECT run_on FROM {table.Sql} UNION ALL SELECT {currentTime}) AS times)";
    }
}

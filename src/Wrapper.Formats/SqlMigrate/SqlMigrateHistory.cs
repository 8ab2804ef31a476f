using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>
/// Reads and writes the table in which sql-migrate records the applied migrations. Each applied file has one row. The column <c>id</c> is
/// the file's name with its extension, and <c>applied_at</c> is the time when the file was applied.
/// </summary>
internal sealed class SqlMigrateHistory() : FileNameHistory(nameColumn: "id", timeColumn: "applied_at")
{
    public override string DefaultName => "gorp_migrations";

    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns is ["id", "applied_at"];

    protected override string GetStoredName(TableLocation table, Migration migration) => $"{migration.Version}.sql";
}

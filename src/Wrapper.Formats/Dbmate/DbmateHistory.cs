namespace Wrapper.Formats.Dbmate;

/// <summary>
/// Reads and writes the table in which dbmate records the applied migrations. The table has only the column <c>version</c>. Applying a
/// migration inserts a row, and reverting the migration deletes that row.
/// </summary>
internal sealed class DbmateHistory : HistoryTable
{
    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => false;

    /// <summary>Requires <c>version</c> to be the only column. Other tools have a table of the same name with more columns.</summary>
    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns is ["version"];

    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version FROM {table.Sql} ORDER BY version");

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = rows.Select(row => new AppliedMigration(Version: row.Text(0))).ToList();
        return new History(appliedMigrations, DirtyVersions: []);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    )
    {
        var row = new NewRow(table, Columns: "version", Values: "$1");
        return [new Query(table.Dialect.InsertIfMissing(row), migration.Version)];
    }

    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];
}

namespace Wrapper.Formats.Diesel;

/// <summary>
/// Reads and writes the table in which Diesel records the applied migrations. Each applied migration has one row, with the columns
/// <c>version</c> and <c>run_on</c>. The database fills <c>run_on</c> with the current time when the row is inserted.
/// </summary>
internal sealed class DieselHistory : HistoryTable
{
    public override string DefaultName => "__diesel_schema_migrations";

    public override bool StoresChecksums => false;

    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns.Contains("version") && columns.Contains("run_on");

    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, run_on FROM {table.Sql} ORDER BY version");

    public override Query BuildSelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT run_on FROM {table.Sql} WHERE version = $1", migration.Version);

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = new List<AppliedMigration>();
        foreach (var row in rows)
        {
            var version = row.Text(0);
            var runOn = row[1];
            appliedMigrations.Add(new AppliedMigration(version) { AppliedAt = runOn });
        }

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

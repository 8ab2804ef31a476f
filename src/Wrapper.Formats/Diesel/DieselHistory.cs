namespace Wrapper.Formats.Diesel;

/// <summary>One row for each applied version, with its time.</summary>
internal sealed class DieselHistory : HistoryTable
{
    public override string DefaultName => "__diesel_schema_migrations";

    public override bool StoresChecksums => false;

    public override bool Fits(IReadOnlyList<string> columns) => columns.Contains("version") && columns.Contains("run_on");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, run_on FROM {table.Sql} ORDER BY version");

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT run_on FROM {table.Sql} WHERE version = $1", migration.Version);

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new([.. rows.Select(row => new AppliedMigration(row.Text(0)) { AppliedAt = row[1] })], []);

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [new(table.Dialect.InsertIfMissing(new NewRow(table, "version", "$1")), migration.Version)];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];
}

namespace Wrapper.Formats.Dbmate;

/// <summary>One column, and one row for each applied version.</summary>
internal sealed class DbmateHistory : HistoryTable
{
    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => false;

    public override bool Fits(IReadOnlyList<string> columns) => columns is ["version"];

    public override Query Select(TableLocation table, MigrationFolder folder) => new($"SELECT version FROM {table.Sql} ORDER BY version");

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new([.. rows.Select(row => new AppliedMigration(row.Text(0)))], []);

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [new(table.Dialect.InsertIfMissing(new NewRow(table, "version", "$1")), migration.Version)];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];
}

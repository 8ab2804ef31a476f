namespace Wrapper.Formats.Goose;

/// <summary>A log in which the latest row of a version decides. Old releases wrote a row for a rollback; new ones delete.</summary>
internal sealed class GooseHistory : HistoryTable
{
    /// <summary>The version of the row that goose writes into a new table.</summary>
    public const string Sentinel = "0";

    public override string DefaultName => "goose_db_version";

    public override bool StoresChecksums => false;

    public override bool Fits(IReadOnlyList<string> columns) => columns.Contains("version_id") && columns.Contains("is_applied");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version_id, is_applied, tstamp FROM {table.Sql} WHERE version_id <> {Sentinel} ORDER BY version_id, id DESC");

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new(SelectFromLatestRow(table, "tstamp"), migration.Version);

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new(
            [
                .. rows.DistinctBy(row => row.Text(0))
                    .Where(row => row.Flag(1))
                    .Select(row => new AppliedMigration(row.Text(0)) { AppliedAt = row[2] }),
            ],
            []
        );

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [Insert(table, migration.Version)];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE version_id = {VersionArgument(table)}", migration.Version)];

    /// <summary>Never twice: goose takes the newest row for the current version.</summary>
    public static Query Insert(TableLocation table, string version)
    {
        var dialect = table.Dialect;
        var row = new NewRow(table, "version_id, is_applied", $"{VersionArgument(table)}, {dialect.BooleanLiteral(true)}");
        var isNotApplied = $"NOT coalesce(({SelectFromLatestRow(table, "is_applied")}), {dialect.BooleanLiteral(false)})";
        return new Query(dialect.InsertIf(row, isNotApplied), version);
    }

    private static string SelectFromLatestRow(TableLocation table, string column) =>
        table.Dialect.Limit($"SELECT {column} FROM {table.Sql} WHERE version_id = {VersionArgument(table)} ORDER BY id DESC", maxRows: 1);

    private static string VersionArgument(TableLocation table) => table.Dialect.Cast("$1", SqlType.WholeNumber64);
}

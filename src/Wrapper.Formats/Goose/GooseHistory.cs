namespace Wrapper.Formats.Goose;

/// <summary>A log in which the latest row of a version decides. Old releases wrote a row for a rollback; new ones delete.</summary>
internal sealed class GooseHistory : HistoryTable
{
    /// <summary>The version of the row that goose writes into a new table.</summary>
    public const string Sentinel = "0";

    public override string DefaultName => "goose_db_version";

    public override bool StoresChecksums => false;

    public override bool Fits(IReadOnlyList<string> columns) => columns.Contains("version_id") && columns.Contains("is_applied");

    /// <summary>The key since goose 3.26, and the one before it.</summary>
    public override IReadOnlyList<AdvisoryKey> LockKeys(TableLocation table) => [new(4097083626), new(5887940537704921958)];

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version_id, is_applied, tstamp FROM {table.Sql} WHERE version_id <> {Sentinel} ORDER BY version_id, id DESC");

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT tstamp FROM {table.Sql} WHERE version_id = CAST($1 AS bigint) ORDER BY id DESC LIMIT 1", migration.Version);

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
        [new($"DELETE FROM {table.Sql} WHERE version_id = CAST($1 AS bigint)", migration.Version)];

    /// <summary>Never twice: goose takes the newest row for the current version.</summary>
    public static Query Insert(TableLocation table, string version) =>
        new(
            $"""
            INSERT INTO {table.Sql} (version_id, is_applied) SELECT CAST($1 AS bigint), true
            WHERE NOT coalesce((SELECT is_applied FROM {table.Sql} WHERE version_id = CAST($1 AS bigint) ORDER BY id DESC LIMIT 1), false)
            """,
            version
        );
}

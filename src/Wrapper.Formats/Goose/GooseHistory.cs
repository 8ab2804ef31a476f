namespace Wrapper.Formats.Goose;

/// <summary>
/// Reads and writes the table in which goose records the applied migrations.
/// </summary>
/// <remarks>
/// The table is a log with the columns <c>id</c>, <c>version_id</c>, <c>is_applied</c> and <c>tstamp</c>. Applying a migration inserts a
/// row. To revert a migration, current releases of goose delete its rows, but old releases inserted a row with <c>is_applied</c> false.
/// So a version can have several rows, and the row with the highest <c>id</c> says whether the version is applied.
/// </remarks>
internal sealed class GooseHistory : HistoryTable
{
    /// <summary>The version of the row that goose inserts when it creates the table. No migration has this version.</summary>
    public const string InitialVersion = "0";

    public override string DefaultName => "goose_db_version";

    public override bool StoresChecksums => false;

    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns.Contains("version_id") && columns.Contains("is_applied");

    /// <summary>Selects the rows of all migrations. Among the rows of one version, the newest row comes first.</summary>
    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version_id, is_applied, tstamp FROM {table.Sql} WHERE version_id <> {InitialVersion} ORDER BY version_id, id DESC");

    public override Query BuildSelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new(SelectFromNewestRow(table, column: "tstamp"), migration.Version);

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = new List<AppliedMigration>();
        var seenVersions = new HashSet<string>();
        foreach (var row in rows)
        {
            var version = row.Text(0);
            var isApplied = row.Flag(1);
            var timestamp = row[2];

            var isNewestRowOfVersion = seenVersions.Add(version);
            if (isNewestRowOfVersion && isApplied)
            {
                appliedMigrations.Add(new AppliedMigration(version) { AppliedAt = timestamp });
            }
        }

        return new History(appliedMigrations, DirtyVersions: []);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    ) => [InsertAppliedRow(table, migration.Version)];

    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE version_id = {GetVersionArgument(table)}", migration.Version)];

    /// <summary>
    /// Builds the query that records a version as applied. The query inserts nothing if the version is already applied. goose interprets
    /// the newest row as the database's current version. So a second row for an old version would mislead goose.
    /// </summary>
    public static Query InsertAppliedRow(TableLocation table, string version)
    {
        var dialect = table.Dialect;
        var row = new NewRow(table, "version_id, is_applied", $"{GetVersionArgument(table)}, {dialect.BooleanLiteral(true)}");
        var selectIsApplied = SelectFromNewestRow(table, column: "is_applied");
        var versionIsNotApplied = $"NOT coalesce(({selectIsApplied}), {dialect.BooleanLiteral(false)})";
        return new Query(dialect.InsertIf(row, versionIsNotApplied), version);
    }

    /// <summary>
    /// Returns SQL that selects one column from the newest row of a version. The query's argument <c>$1</c> is the version.
    /// </summary>
    private static string SelectFromNewestRow(TableLocation table, string column)
    {
        var selectNewestFirst = $"SELECT {column} FROM {table.Sql} WHERE version_id = {GetVersionArgument(table)} ORDER BY id DESC";
        return table.Dialect.Limit(selectNewestFirst, maxRows: 1);
    }

    /// <summary>Returns the SQL for the first argument of a query, which is the migration's version.</summary>
    private static string GetVersionArgument(TableLocation table) => table.Dialect.Cast("$1", SqlType.WholeNumber64);
}

namespace Wrapper.Formats.GolangMigrate;

/// <summary>
/// Reads and writes the table in which golang-migrate records how far a database has been migrated.
/// </summary>
/// <remarks>
/// The table has at most one row. Its column <c>version</c> is the current version, which is the highest version that has been reached.
/// Every migration with a lower version counts as applied. The column <c>dirty</c> is true if the migration of the current version has
/// started and has not finished. An empty table means that nothing is applied.
/// </remarks>
internal sealed class GolangMigrateHistory : HistoryTable
{
    /// <summary>golang-migrate stores this version, with <c>dirty</c> true, if reverting the first migration fails.</summary>
    private const string VersionBeforeFirstMigration = "-1";

    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => false;

    /// <summary>Is true, because the table contains only the current version and not a row for each migration.</summary>
    public override bool StoresOnlyHighestVersion => true;

    /// <summary>Accepts further columns, because some projects add their own columns to the table.</summary>
    public override bool MatchesColumns(IReadOnlyList<string> columns) => columns.Contains("version") && columns.Contains("dirty");

    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, dirty FROM {table.Sql} ORDER BY version DESC");

    /// <summary>Turns the single row into a list of applied migrations, with the help of the folder's files.</summary>
    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        if (rows.Count == 0)
        {
            return History.Empty;
        }

        var currentVersion = rows[0].Text(0);
        var isDirty = rows[0].Flag(1);
        if (currentVersion == VersionBeforeFirstMigration)
        {
            var isFirstMigrationDirty = isDirty && folder.Migrations.Count > 0;
            return new History(Applied: [], DirtyVersions: isFirstMigrationDirty ? [folder.Migrations[0].Version] : []);
        }

        var earlierMigrations = FindMigrationsBefore(currentVersion, folder);
        var appliedMigrations = earlierMigrations.Select(migration => new AppliedMigration(migration.Version)).ToList();
        if (isDirty)
        {
            return new History(appliedMigrations, DirtyVersions: [currentVersion]);
        }

        appliedMigrations.Add(new AppliedMigration(currentVersion));
        return new History(appliedMigrations, DirtyVersions: []);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    ) => RaiseCurrentVersion(table, migration, isDirty: false);

    public override IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        RaiseCurrentVersion(table, migration, isDirty: true);

    /// <summary>
    /// Moves the current version back to the previous migration. The query changes nothing unless the given migration is the current
    /// version. Going back further would make the later migrations count as pending, and they would run a second time.
    /// </summary>
    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var previousMigration = FindMigrationsBefore(migration.Version, folder).LastOrDefault();
        if (previousMigration is null)
        {
            // This is the first migration, so the table becomes empty.
            var delete = $"DELETE FROM {table.Sql} WHERE version = $1 OR version = {VersionBeforeFirstMigration}";
            return [new Query(delete, migration.Version)];
        }

        var update = $"UPDATE {table.Sql} SET version = $2, dirty = {table.Dialect.BooleanLiteral(false)} WHERE version = $1";
        return [new Query(update, migration.Version, previousMigration.Version)];
    }

    private static IEnumerable<Migration> FindMigrationsBefore(string version, MigrationFolder folder) =>
        folder.Migrations.Where(migration => folder.Format.CompareVersions(migration.Version, version) < 0);

    /// <summary>Builds the queries that make a migration the current version. A row that has a higher version stays as it is.</summary>
    private static Query[] RaiseCurrentVersion(TableLocation table, Migration migration, bool isDirty)
    {
        var dialect = table.Dialect;
        var versionArgument = dialect.Cast("$1", SqlType.WholeNumber64);
        var deleteUnlessHigher = $"DELETE FROM {table.Sql} WHERE version <= {versionArgument}";

        var row = new NewRow(table, Columns: "version, dirty", Values: $"{versionArgument}, {dialect.BooleanLiteral(isDirty)}");
        var insertIfTableIsEmpty = dialect.InsertIf(row, $"NOT EXISTS (SELECT 1 FROM {table.Sql})");
        return [new Query(deleteUnlessHigher, migration.Version), new Query(insertIfTableIsEmpty, migration.Version)];
    }
}

namespace Wrapper.Formats.Sourcegraph;

/// <summary>
/// Reads and writes the table in which Sourcegraph's migrator records the migrations that it runs.
/// </summary>
/// <remarks>
/// <para>
/// The table has one row for each attempt to apply a migration (<c>up</c> is true) or to revert it (<c>up</c> is false). The column
/// <c>success</c> is null until the attempt ends. The latest attempt of a version decides whether the version is applied. A row with
/// <c>backfilled</c> true was added afterwards and records no real attempt, so such a row counts only if the version has no other row.
/// </para>
/// <para>
/// Sourcegraph has three migration folders, which can share this table. The column <c>schema</c> says to which folder a row belongs.
/// Despite its name, that column does not contain the name of a database schema.
/// </para>
/// </remarks>
internal sealed class SourcegraphHistory : HistoryTable
{
    /// <summary>The value for the column <c>migration_logs_schema_version</c>. It is the version of the table's layout.</summary>
    private const int TableLayoutVersion = 2;

    /// <summary>
    /// Sorts the rows of one version: real attempts first, and the newest first. The first row decides the version's state.
    /// </summary>
    private const string DecidingRowFirst = "backfilled, started_at DESC, id DESC";

    public override string DefaultName => "migration_logs";

    public override bool StoresChecksums => false;

    public override bool MatchesColumns(IReadOnlyList<string> columns) =>
        columns.Contains("migration_logs_schema_version") && columns.Contains("backfilled");

    public override Query BuildSelect(TableLocation table, MigrationFolder folder)
    {
        var belongsToFolder = BuildFolderCondition(table, folder);
        var columns = "version, success, up, finished_at";
        return new Query($"SELECT {columns} FROM {table.Sql} WHERE {belongsToFolder} ORDER BY version, {DecidingRowFirst}");
    }

    public override Query BuildSelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var belongsToFolder = BuildFolderCondition(table, folder);
        var version = table.Dialect.Cast("$1", SqlType.WholeNumber32);
        var select = $"SELECT finished_at FROM {table.Sql} WHERE {belongsToFolder} AND version = {version} ORDER BY {DecidingRowFirst}";
        return new Query(table.Dialect.Limit(select, maxRows: 1), migration.Version);
    }

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var attempts = rows.Select(row => new Attempt(Version: row.Text(0), IsSuccess: row.Flag(1), IsUp: row.Flag(2), FinishedAt: row[3]));

        // BuildSelect puts the deciding row of each version first, and DistinctBy keeps the first row.
        var latestAttempts = attempts.DistinctBy(attempt => attempt.Version).ToList();
        RemoveSquashedVersions(latestAttempts, folder);

        var appliedMigrations = new List<AppliedMigration>();
        var unfinishedVersions = new List<string>();
        foreach (var attempt in latestAttempts)
        {
            if (!attempt.IsSuccess)
            {
                unfinishedVersions.Add(attempt.Version);
            }
            else if (attempt.IsUp)
            {
                appliedMigrations.Add(new AppliedMigration(attempt.Version) { AppliedAt = attempt.FinishedAt });
            }
        }

        return new History(appliedMigrations, DirtyVersions: unfinishedVersions);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    ) => AppendAttempt(table, folder, migration, Direction.Up, isFinished: true);

    public override IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        AppendAttempt(table, folder, migration, Direction.Up, isFinished: false);

    /// <summary>Makes a migration pending again by recording that it has been reverted. The earlier rows stay in the log.</summary>
    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        AppendAttempt(table, folder, migration, Direction.Down, isFinished: true);

    /// <summary>
    /// Removes the attempts of migrations that have been squashed. Sourcegraph regularly merges its oldest migrations into a new root
    /// migration and deletes their files. An older database still has rows for those migrations. They must not be reported as missing
    /// files.
    /// </summary>
    private static void RemoveSquashedVersions(List<Attempt> attempts, MigrationFolder folder)
    {
        if (folder.Migrations.Count == 0)
        {
            return;
        }

        var rootVersion = folder.Migrations[0].Version;
        var hasReachedRoot = attempts.Exists(attempt => attempt.Version == rootVersion);
        if (hasReachedRoot)
        {
            attempts.RemoveAll(attempt => IsSquashed(attempt.Version));
        }

        bool IsSquashed(string version) => folder.Graph.Find(version) is null && folder.Format.CompareVersions(version, rootVersion) < 0;
    }

    /// <summary>Builds the queries that append an attempt. The new row replaces any earlier attempt that never ended.</summary>
    private static Query[] AppendAttempt(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        Direction direction,
        bool isFinished
    )
    {
        var dialect = table.Dialect;
        var now = dialect.Functions.Clock;
        var finishedAt = isFinished ? now : "NULL";
        var success = isFinished ? dialect.BooleanLiteral(true) : "NULL";
        var row = new NewRow(
            table,
            Columns: $"migration_logs_schema_version, {GetSchemaColumn(table)}, version, up, started_at, finished_at, success",
            Values: $"{TableLayoutVersion}, {BuildSchemaValueSql(table, folder)}, $1, $2, {now}, {finishedAt}, {success}"
        );
        var isUp = direction == Direction.Up;
        var insertAttempt = new Query(row.InsertStatement, migration.Version, isUp);

        var belongsToFolder = BuildFolderCondition(table, folder);

        // Some databases need a special form for a subquery on the table that the statement changes.
        var idOfNewRow = dialect.SubqueryOnChangedTable($"SELECT max(id) FROM {table.Sql}");
        var deleteUnfinishedAttempts = new Query(
            $"DELETE FROM {table.Sql} WHERE {belongsToFolder} AND version = $1 AND success IS NULL AND id < {idOfNewRow}",
            migration.Version
        );
        return [insertAttempt, deleteUnfinishedAttempts];
    }

    /// <summary>Builds the SQL condition that is true for the rows of one migration folder.</summary>
    private static string BuildFolderCondition(TableLocation table, MigrationFolder folder) =>
        $"{GetSchemaColumn(table)} = {BuildSchemaValueSql(table, folder)}";

    /// <summary>
    /// Builds an SQL expression for this folder's value in the column <c>schema</c>. Normally the value is derived from the folder's name.
    /// But the folder might have been renamed, or mounted under another name. The value is then copied from a row of its first (root)
    /// migration. Otherwise the folder would seem to have no history, and all its migrations would run again.
    /// </summary>
    private static string BuildSchemaValueSql(TableLocation table, MigrationFolder folder)
    {
        var dialect = table.Dialect;
        var folderPath = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Path));
        var folderName = Path.GetFileName(folderPath);
        var valueByName = dialect.Literal(GetSchemaValue(folderName));

        var hasOriginalName = folderName is "frontend" or "codeintel" or "codeinsights";
        if (hasOriginalName || folder.Migrations.Count == 0)
        {
            return valueByName;
        }

        // Several folders might have a row for the root's version. The ORDER BY then prefers valueByName, because false sorts before true.
        var column = GetSchemaColumn(table);
        var rootVersion = folder.Migrations[0].Version;
        var selectValues = $"SELECT {column} FROM {table.Sql} WHERE version = {rootVersion} ORDER BY {column} <> {valueByName}, id";
        var valueByRoot = dialect.SubqueryOnChangedTable(dialect.Limit(selectValues, maxRows: 1));
        return $"coalesce({valueByRoot}, {valueByName})";
    }

    /// <summary>Derives the value of the column <c>schema</c> from a folder's name. Any other name is treated like "frontend".</summary>
    private static string GetSchemaValue(string folderName)
    {
        if (folderName.Contains("codeintel", StringComparison.Ordinal))
        {
            return "codeintel_schema_migrations";
        }

        if (folderName.Contains("codeinsights", StringComparison.Ordinal))
        {
            return "codeinsights_schema_migrations";
        }

        return "schema_migrations";
    }

    /// <summary>Returns the quoted name of the column <c>schema</c>. The name is a reserved word in some kinds of database.</summary>
    private static string GetSchemaColumn(TableLocation table) => table.Dialect.QuoteIdentifier("schema");

    /// <summary>One row of the table. <paramref name="IsSuccess"/> is false if the attempt has failed or has not ended.</summary>
    private sealed record Attempt(string Version, bool IsSuccess, bool IsUp, string? FinishedAt);
}

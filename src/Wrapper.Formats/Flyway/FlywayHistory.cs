namespace Wrapper.Formats.Flyway;

/// <summary>
/// Builds the queries for the table in which Flyway records the applied migrations. <see cref="FlywayHistoryReader"/> interprets the rows.
/// </summary>
/// <remarks>
/// <para>The table is a log in the order of <c>installed_rank</c>. These are its main columns:</para>
/// <code>
/// installed_rank  version  description   type  script                checksum     success
/// 1               1        create users  SQL   V1__create_users.sql  -1645056791  true
/// 2               NULL     views         SQL   R__views.sql          208734551    true
/// </code>
/// <para>A row with <c>success</c> false marks a migration that has started and has not finished, and could not be rolled back.</para>
/// <para>
/// A repeatable migration (<c>R__views.sql</c>) has no version, and runs again whenever it changes. A baseline file (<c>B5__schema.sql</c>)
/// replaces all versions up to 5 in a new database. Its row has a type that ends in <c>BASELINE</c>.
/// </para>
/// </remarks>
internal sealed class FlywayHistory : HistoryTable
{
    public const string TableName = "flyway_schema_history";

    public override string DefaultName => TableName;

    public override bool StoresChecksums => true;

    /// <summary>
    /// Rejects the table of Flyway 3. That table also has the column <c>version_rank</c>, whose values would have to be renumbered for
    /// each new row.
    /// </summary>
    public override bool MatchesColumns(IReadOnlyList<string> columns) =>
        columns.Contains("installed_rank") && columns.Contains("script") && !columns.Contains("version_rank");

    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT {FlywayHistoryRow.Columns} FROM {table.Sql} ORDER BY installed_rank");

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder) => FlywayHistoryReader.Interpret(rows, folder);

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    ) => AppendRow(table, folder, migration, duration, isSuccess: true);

    public override IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        AppendRow(table, folder, migration, TimeSpan.Zero, isSuccess: false);

    /// <summary>Records a baseline file with one row, as Flyway does. The migrations that the file replaces get no rows.</summary>
    public override IReadOnlyList<Query> BuildMarkBaselineApplied(
        TableLocation table,
        MigrationFolder folder,
        SquashedBaseline baseline,
        TimeSpan duration
    ) => BuildMarkApplied(table, folder, baseline.Script, duration);

    /// <summary>
    /// Deletes the rows of a migration. For example, reverting <c>V5__a.sql</c> deletes the rows of version 5, but keeps a successful
    /// baseline row of version 5. That row also says that versions 1 to 4 are applied, and deleting it would make them run again. A
    /// baseline row is deleted only if the migration is the baseline file itself.
    /// </summary>
    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var isDeletable = $"NOT success OR type NOT LIKE '%BASELINE' OR type = '{GetRowType(migration)}'";
        var delete = $"DELETE FROM {table.Sql} WHERE ({isDeletable})";
        return [RestrictToMigration(delete, table, migration)];
    }

    /// <summary>Stores the checksum that an edited file has now, as the command <c>flyway repair</c> does.</summary>
    public override IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var checksum = GetChecksum(migration, table);
        if (checksum is null)
        {
            return [];
        }

        var update = $"UPDATE {table.Sql} SET checksum = {checksum} WHERE type = '{GetRowType(migration)}'";
        return [RestrictToMigration(update, table, migration)];
    }

    public override bool ChecksumMatches(string storedChecksum, Migration migration, TableLocation table)
    {
        // dbwrap cannot compute Flyway's checksum of a migration that is not SQL, so any stored checksum is accepted.
        if (migration.ToolChecksum is null)
        {
            return true;
        }

        return storedChecksum == migration.ToolChecksum || storedChecksum == GetChecksum(migration, table);
    }

    /// <summary>Builds the queries that append a row for a migration. The new row replaces any failed row of that migration.</summary>
    private static Query[] AppendRow(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration, bool isSuccess)
    {
        var deleteFailedRows = RestrictToMigration($"DELETE FROM {table.Sql} WHERE NOT success", table, migration);

        // This format creates migrations only from files with valid Flyway names, so Parse does not return null.
        var name = FlywayName.Parse(migration.Name)!;
        var scriptPath = Path.GetRelativePath(folder.Path, migration.Path);
        var milliseconds = (int)Math.Min(duration.TotalMilliseconds, int.MaxValue);
        var nextRank = table.Dialect.SubqueryOnChangedTable($"SELECT coalesce(max(installed_rank), 0) + 1 FROM {table.Sql}");
        var insertRow = new Query(
            $"""
            INSERT INTO {table.Sql}
                (installed_rank, version, description, type, script, checksum, installed_by, execution_time, success)
            VALUES ({nextRank}, $1, $2, $3, $4, $5, {table.Dialect.Functions.CurrentUser}, $6, $7)
            """,
            name.StoredVersion,
            name.Description,
            GetRowType(migration),
            scriptPath,
            GetChecksum(migration, table),
            new ElapsedArgument(milliseconds),
            isSuccess
        );
        return [deleteFailedRows, insertRow];
    }

    /// <summary>
    /// Returns Flyway's checksum of a migration, or null if the migration is not SQL. The checksum of a repeatable migration can depend on
    /// the database, because it is computed after placeholders such as <c>${flyway:database}</c> have been replaced.
    /// </summary>
    private static string? GetChecksum(Migration migration, TableLocation table) =>
        migration.ComputeToolChecksum?.Invoke(table) ?? migration.ToolChecksum;

    /// <summary>Returns the value that Flyway writes into the column <c>type</c> for a migration.</summary>
    private static string GetRowType(Migration migration)
    {
        // Only the migrations that were read from SQL files have a checksum.
        var isSql = migration.ToolChecksum is not null;
        if (isSql)
        {
            return FlywayName.IsBaselineFile(migration) ? "SQL_BASELINE" : "SQL";
        }

        var runsOnJvm = Path.GetExtension(migration.Name) is ".java" or ".kt" or ".scala" or ".groovy" or ".class";
        return runsOnJvm ? "JDBC" : "SCRIPT";
    }

    /// <summary>Adds a condition to a statement, so that the statement affects only the rows of one migration.</summary>
    /// <param name="statement">An UPDATE or DELETE statement that ends with a WHERE clause and has no arguments.</param>
    private static Query RestrictToMigration(string statement, TableLocation table, Migration migration)
    {
        // The rows of a repeatable migration have no version, so the description identifies them.
        if (migration.Version.StartsWith(FlywayVersion.RepeatablePrefix, StringComparison.Ordinal))
        {
            var description = migration.Version[FlywayVersion.RepeatablePrefix.Length..];
            return new Query($"{statement} AND version IS NULL AND replace(description, ' ', '_') = $1", description);
        }

        var versionOfRow = BuildComparableVersionSql(table.Dialect, "version");
        var versionOfMigration = BuildComparableVersionSql(table.Dialect, table.Dialect.Cast("$1", SqlType.Text));
        return new Query($"{statement} AND {versionOfRow} = {versionOfMigration}", migration.Version);
    }

    /// <summary>
    /// Builds an SQL expression that normalizes a version: <c>1.2</c>, <c>01.002</c> and <c>1.2.0</c> all become <c>.1.2</c>. The SQL uses
    /// no regular expression, because some kinds of database do not support them.
    /// </summary>
    private static string BuildComparableVersionSql(SqlDialect dialect, string versionSql)
    {
        // With a dot in front of the version, every part starts with a dot. The leading zeros are then the zeros that follow a dot.
        var sql = dialect.Concat("'.'", versionSql);

        // Removing 8, 4, 2 and 1 zeros in turn removes any number of zeros up to 15.
        string[] zeroRuns = ["00000000", "0000", "00", "0"];
        foreach (var zeros in zeroRuns)
        {
            sql = $"replace({sql}, '.{zeros}', '.')";
        }

        // A part that was 0 is now only a dot: 1.2.0 has become ".1.2.". Zero parts at the end do not count, so their dots are removed.
        return dialect.Functions.TrimEnd(sql, "'.'");
    }
}

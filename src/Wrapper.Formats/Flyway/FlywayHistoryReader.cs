namespace Wrapper.Formats.Flyway;

/// <summary>
/// Interprets the rows of Flyway's history table: which migrations are applied, and which have failed.
/// </summary>
/// <remarks>
/// <para>
/// The table is a log, so the rows are replayed from the oldest to the newest. A later row of a version replaces the earlier row. A row of
/// the type DELETE removes the version, and so does a successful undo.
/// </para>
/// <para>
/// A migration without a row can still count as applied, because a baseline row represents all versions up to its own version. Such a row
/// is written by the command <c>flyway baseline</c>, or when a baseline file runs. A baseline file, such as <c>B5__schema.sql</c>, replaces
/// the files of versions 1 to 5 in a new database.
/// </para>
/// </remarks>
internal static class FlywayHistoryReader
{
    /// <param name="rows">All rows of the table, from the oldest to the newest.</param>
    public static History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var latestRows = FindLatestRowOfEachVersion(rows);
        var appliedMigrations = FindAppliedMigrationsWithoutRow(latestRows, folder);
        var failedVersions = new List<string>();
        foreach (var (version, row) in latestRows)
        {
            if (!row.IsSuccess)
            {
                failedVersions.Add(version);
                continue;
            }

            var migration = folder.Graph.Find(version);

            // A row whose file is missing is listed only if the file should exist. dbwrap can then report the missing file.
            if (migration is not null || IsFileExpected(version, row, folder))
            {
                appliedMigrations.Add(CreateAppliedMigration(version, row, migration));
            }
        }

        return new History(appliedMigrations, DirtyVersions: failedVersions);
    }

    private static Dictionary<string, FlywayHistoryRow> FindLatestRowOfEachVersion(IReadOnlyList<Row> rows)
    {
        var latestRows = new Dictionary<string, FlywayHistoryRow>();
        foreach (var row in rows.Select(row => new FlywayHistoryRow(row)))
        {
            // This type of row only notes that Flyway has created the schema.
            if (row.Type == "SCHEMA")
            {
                continue;
            }

            var version = FlywayVersion.FromStoredValues(row.StoredVersion, row.Description);
            var removesVersion = row.Type == "DELETE" || (row.IsUndo && row.IsSuccess);
            if (removesVersion)
            {
                latestRows.Remove(version);
                continue;
            }

            RequireKnownType(row);
            latestRows[version] = row;
        }

        return latestRows;
    }

    private static void RequireKnownType(FlywayHistoryRow row)
    {
        var isOrdinaryMigration = row.Type is "SQL" or "JDBC" or "SPRING_JDBC" or "SCRIPT" or "CUSTOM";
        if (isOrdinaryMigration || row.IsUndo || row.IsBaseline)
        {
            return;
        }

        throw new WrapperException(
            ExitCode.InvalidMigrations,
            $"Flyway's history has a row of the type '{row.Type}' ({row.Script}), and dbwrap does not know what that means.",
            "Let dbwrap start Flyway itself with --migrate-command."
        );
    }

    /// <summary>Finds the migrations of the folder that count as applied although the table has no row for them.</summary>
    private static List<AppliedMigration> FindAppliedMigrationsWithoutRow(
        Dictionary<string, FlywayHistoryRow> latestRows,
        MigrationFolder folder
    )
    {
        var baselineVersion = FindBaselineVersion(latestRows);
        var appliedMigrations = new List<AppliedMigration>();
        foreach (var migration in folder.Migrations.Where(migration => !latestRows.ContainsKey(migration.Version)))
        {
            var isCoveredByBaselineRow = baselineVersion is not null && FlywayVersion.Compare(migration.Version, baselineVersion) <= 0;
            if (isCoveredByBaselineRow || IsUnneededBaselineFile(migration, latestRows))
            {
                appliedMigrations.Add(new AppliedMigration(migration.Version));
            }
        }

        return appliedMigrations;
    }

    /// <summary>Returns the version of the last successful baseline row, or null if the table has no such row.</summary>
    private static string? FindBaselineVersion(Dictionary<string, FlywayHistoryRow> latestRows)
    {
        string? baselineVersion = null;
        foreach (var (version, row) in latestRows)
        {
            if (row.IsBaseline && row.IsSuccess)
            {
                baselineVersion = version;
            }
        }

        return baselineVersion;
    }

    /// <summary>
    /// Tells whether a migration is a baseline file that this database does not need. A baseline file runs only on a database that has no
    /// versioned migrations. Any other database must already have reached the baseline's version through the original files.
    /// </summary>
    /// <exception cref="WrapperException">The database is at a lower version, and the original files are no longer there.</exception>
    private static bool IsUnneededBaselineFile(Migration migration, Dictionary<string, FlywayHistoryRow> latestRows)
    {
        if (!FlywayName.IsBaselineFile(migration))
        {
            return false;
        }

        var recordedVersions = latestRows.Keys.Where(version => latestRows[version].StoredVersion is not null).ToList();
        if (recordedVersions.Count == 0)
        {
            return false;
        }

        var hasReachedBaseline = recordedVersions.Exists(version => FlywayVersion.Compare(version, migration.Version) >= 0);
        if (!hasReachedBaseline)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The database has not reached version {migration.Version}, and {migration.Path} replaces the migrations that lead there.",
                "Deploy a release that still has them, then this one."
            );
        }

        return true;
    }

    /// <summary>
    /// Whether the folder should have a file for a row. No file is expected in three cases. A Java migration can be anywhere on the class
    /// path. The row of <c>flyway baseline</c> never had a file. A file may be deleted after a baseline file has replaced it.
    /// </summary>
    private static bool IsFileExpected(string version, FlywayHistoryRow row, MigrationFolder folder)
    {
        var recordsSqlFile = row.Type is "SQL" or "SQL_BASELINE";
        if (!recordsSqlFile)
        {
            return false;
        }

        var baselineFile = FindBaselineFile(folder);
        return baselineFile is null || FlywayVersion.Compare(version, baselineFile.Version) > 0;
    }

    /// <summary>Finds the baseline file that the folder uses, or returns null if there is none.</summary>
    private static Migration? FindBaselineFile(MigrationFolder folder)
    {
        if (folder.SquashedBaseline is not null)
        {
            return folder.SquashedBaseline.Script;
        }

        // If the files that a baseline replaces have been deleted, the baseline file is the folder's first migration.
        var startsWithBaselineFile = folder.Migrations.Count > 0 && FlywayName.IsBaselineFile(folder.Migrations[0]);
        return startsWithBaselineFile ? folder.Migrations[0] : null;
    }

    /// <param name="migration">The folder's migration of this version, or null if the folder has none.</param>
    private static AppliedMigration CreateAppliedMigration(string version, FlywayHistoryRow row, Migration? migration)
    {
        var isChecksumComparable = migration is null || RowRecordsFile(row, migration);
        return new AppliedMigration(version)
        {
            Name = row.Script,
            Checksum = isChecksumComparable ? row.Checksum : null,
            AppliedAt = row.InstalledOn,
            DurationMs = row.ExecutionTimeMs,
        };
    }

    /// <summary>
    /// Tells whether a row records the given file, and not another file of the same version. <c>V5__a.sql</c> and <c>B5__schema.sql</c>
    /// share a version but have different checksums.
    /// </summary>
    private static bool RowRecordsFile(FlywayHistoryRow row, Migration migration)
    {
        var expectedType = FlywayName.IsBaselineFile(migration) ? "SQL_BASELINE" : "SQL";
        return row.Type == expectedType;
    }
}

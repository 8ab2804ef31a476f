namespace Wrapper.Formats.Flyway;

/// <summary>What the rows of Flyway's table come to, when each is taken in turn.</summary>
internal static class FlywayHistoryReader
{
    private const int Version = 0,
        Description = 1,
        Type = 2,
        Script = 3,
        Checksum = 4,
        InstalledOn = 5,
        Duration = 6,
        Success = 7;

    public static History Of(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var latest = Latest(rows);
        var baseline = latest.LastOrDefault(row => IsBaseline(row.Value) && row.Value.Flag(Success)).Key;
        var (applied, dirty) = (new List<AppliedMigration>(), new List<string>());
        foreach (var (version, row) in latest)
        {
            var file = folder.Graph.Find(version);
            if (!row.Flag(Success))
            {
                dirty.Add(version);
            }
            else if (file is not null || IsNews(version, row, folder))
            {
                applied.Add(
                    new AppliedMigration(version)
                    {
                        Name = row[Script],
                        Checksum = IsRowOf(file, row) ? row[Checksum] : null,
                        AppliedAt = row[InstalledOn],
                        DurationMs = row.OptionalNumber(Duration),
                    }
                );
            }
        }

        var covered = folder.Migrations.Where(migration => !latest.ContainsKey(migration.Version) && IsCovered(migration));
        return new History([.. covered.Select(migration => new AppliedMigration(migration.Version)), .. applied], dirty);

        bool IsCovered(Migration migration) =>
            (baseline is not null && FlywayName.Compare(migration.Version, baseline) <= 0)
            || (IsBaselineFile(migration) && IsPast(migration, latest));
    }

    private static Dictionary<string, Row> Latest(IReadOnlyList<Row> rows)
    {
        var latest = new Dictionary<string, Row>();
        foreach (var row in rows)
        {
            var version = FlywayName.Identity(row[Version], row.Text(Description));
            switch (row.Text(Type))
            {
                case "SCHEMA":
                    break;
                case "DELETE":
                case var _ when IsUndo(row) && row.Flag(Success):
                    latest.Remove(version);
                    break;
                case "SQL" or "JDBC" or "SPRING_JDBC" or "SCRIPT" or "CUSTOM":
                case var _ when IsUndo(row) || IsBaseline(row):
                    latest[version] = row;
                    break;
                default:
                    throw new WrapperException(
                        ExitCode.Unfit,
                        $"Flyway's history has a row of the type '{row.Text(Type)}' ({row.Text(Script)}), "
                            + "and dbwrap does not know what that means.",
                        "Let dbwrap start Flyway itself with --migrate-command."
                    );
            }
        }

        return latest;
    }

    private static bool IsUndo(Row row) => row.Text(Type).StartsWith("UNDO_", StringComparison.Ordinal);

    private static bool IsBaseline(Row row) => row.Text(Type).EndsWith("BASELINE", StringComparison.Ordinal);

    private static bool IsBaselineFile(Migration migration) => migration.Name[0] == 'B';

    /// <summary>A V file and a B file can share a version, and each has its own checksum.</summary>
    private static bool IsRowOf(Migration? file, Row row) =>
        file is null || row.Text(Type) == (IsBaselineFile(file) ? "SQL_BASELINE" : "SQL");

    /// <summary>
    /// Whether a row without a file is worth telling of. Java migrations live outside the folder, markers never had a file,
    /// and a baseline file replaces what came before it.
    /// </summary>
    private static bool IsNews(string version, Row row, MigrationFolder folder)
    {
        var baselineFile = folder.SquashedBaseline?.Script ?? (folder.Migrations is [var first, ..] && IsBaselineFile(first) ? first : null);
        return row.Text(Type) is "SQL" or "SQL_BASELINE" && (baselineFile is null || FlywayName.Compare(version, baselineFile.Version) > 0);
    }

    /// <summary>A baseline file is for empty databases alone. Any other must have got as far by the files that it replaced.</summary>
    private static bool IsPast(Migration baselineFile, Dictionary<string, Row> latest)
    {
        var versions = latest.Where(row => row.Value[Version] is not null).Select(row => row.Key).ToList();
        if (versions.Count > 0 && versions.TrueForAll(version => FlywayName.Compare(version, baselineFile.Version) < 0))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"The database has not reached version {baselineFile.Version}, "
                    + $"and {baselineFile.Path} replaces the migrations that lead there.",
                "Deploy a release that still has them, then this one."
            );
        }

        return versions.Count > 0;
    }
}

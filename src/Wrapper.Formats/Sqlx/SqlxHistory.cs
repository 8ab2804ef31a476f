using System.Security.Cryptography;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sqlx;

/// <summary>
/// Reads and writes the table in which sqlx records the applied migrations.
/// </summary>
/// <remarks>
/// Each version has at most one row. The column <c>success</c> is false if the migration has started and has not finished. The column
/// <c>checksum</c> contains the SHA-384 of the file's raw bytes in binary form. The queries convert it to and from hexadecimal text.
/// The column <c>execution_time</c> is in nanoseconds.
/// </remarks>
internal sealed class SqlxHistory : HistoryTable
{
    private const long NanosecondsPerMillisecond = 1_000_000;
    private const long NanosecondsPerSecond = 1_000_000_000;

    /// <summary>The execution time that sqlx stores until it knows how long a migration took.</summary>
    private const long UnknownExecutionTime = -1;

    public override string DefaultName => "_sqlx_migrations";

    public override bool StoresChecksums => true;

    /// <summary>Computes sqlx's checksum of a file, as lower-case hexadecimal text.</summary>
    public static string ComputeChecksum(byte[] rawBytes) => Convert.ToHexStringLower(SHA384.HashData(rawBytes));

    public override bool MatchesColumns(IReadOnlyList<string> columns)
    {
        var hasSqlxColumns = columns.Contains("version") && columns.Contains("success") && columns.Contains("checksum");

        // Flyway's table has those three columns too.
        var isFlywayTable = columns.Contains("installed_rank");
        return hasSqlxColumns && !isFlywayTable;
    }

    public override Query BuildSelect(TableLocation table, MigrationFolder folder)
    {
        var checksum = table.Dialect.Functions.ToHex("checksum");
        var columns = $"version, success, description, {checksum}, installed_on, execution_time";
        return new Query($"SELECT {columns} FROM {table.Sql} ORDER BY version");
    }

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = new List<AppliedMigration>();
        var unfinishedVersions = new List<string>();
        foreach (var row in rows)
        {
            var version = row.Text(0);
            var isSuccess = row.Flag(1);
            var description = row[2];
            var checksum = row[3];
            var installedOn = row[4];
            var nanoseconds = row.Number(5);
            if (!isSuccess)
            {
                unfinishedVersions.Add(version);
                continue;
            }

            var appliedMigration = new AppliedMigration(version)
            {
                Name = description,
                Checksum = checksum,
                AppliedAt = installedOn,
                DurationMs = nanoseconds >= 0 ? nanoseconds / NanosecondsPerMillisecond : null,
            };
            appliedMigrations.Add(appliedMigration);
        }

        return new History(appliedMigrations, DirtyVersions: unfinishedVersions);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    ) => [InsertOrUpdateRow(table, migration, isSuccess: true, (long)duration.TotalNanoseconds)];

    public override IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        [InsertOrUpdateRow(table, migration, isSuccess: false, UnknownExecutionTime)];

    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];

    /// <summary>Stores the checksum that the file has now, after the user has accepted an edit to an applied migration.</summary>
    public override IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var update = $"UPDATE {table.Sql} SET checksum = {table.Dialect.Functions.FromHex("$2")} WHERE version = $1";
        return [new Query(update, migration.Version, migration.ToolChecksum ?? "")];
    }

    /// <summary>Tells whether a stored checksum belongs to the migration's file, with either style of line ending.</summary>
    public override bool ChecksumMatches(string storedChecksum, Migration migration, TableLocation table)
    {
        // A migration that has no SQL file has no checksum, so there is nothing to compare.
        if (migration.ToolChecksum is null || storedChecksum == migration.ToolChecksum)
        {
            return true;
        }

        var variants = RawChecksums.ReadLineEndingVariants(migration.Path);
        return variants.Any(bytes => storedChecksum == ComputeChecksum(bytes));
    }

    private static Query InsertOrUpdateRow(TableLocation table, Migration migration, bool isSuccess, long nanoseconds)
    {
        var row = new NewRow(
            table,
            Columns: "version, description, success, checksum, execution_time",
            Values: $"$1, $2, $3, {table.Dialect.Functions.FromHex("$4")}, $5"
        );
        var upsert = table.Dialect.Upsert(row, keyColumn: "version", updatedColumns: ["success", "checksum", "execution_time"]);
        return new Query(
            upsert,
            migration.Version,
            SqlxFormat.GetDescription(migration.Name),
            isSuccess,
            migration.ToolChecksum ?? "",
            new ElapsedArgument(nanoseconds, PerSecond: NanosecondsPerSecond)
        );
    }
}

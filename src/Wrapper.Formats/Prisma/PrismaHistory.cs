using System.Globalization;
using System.Security.Cryptography;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Prisma;

/// <summary>
/// Reads and writes the table in which Prisma records the applied migrations.
/// </summary>
/// <remarks>
/// <para>
/// The table has one row for each attempt to apply a migration, so a migration can have several rows. A row is in one of three states:
/// </para>
/// <list type="bullet">
/// <item>If <c>rolled_back_at</c> is set, the attempt was cancelled and the row is ignored. The other rows are called active.</item>
/// <item>Otherwise, if <c>finished_at</c> is set, the migration is applied.</item>
/// <item>If neither column is set, the attempt has failed or is still running. Prisma then refuses to apply anything else.</item>
/// </list>
/// </remarks>
internal sealed class PrismaHistory : HistoryTable
{
    /// <summary>The SQL condition for the active rows of one migration. The query's argument <c>$1</c> is the migration's name.</summary>
    private const string IsActiveRow = "migration_name = $1 AND rolled_back_at IS NULL";

    public override string DefaultName => "_prisma_migrations";

    public override bool StoresChecksums => true;

    public override bool MatchesColumns(IReadOnlyList<string> columns) =>
        columns.Contains("migration_name") && columns.Contains("rolled_back_at");

    public override Query BuildSelect(TableLocation table, MigrationFolder folder)
    {
        // On SQLite, Prisma stores a time as Unix milliseconds. This expression returns a readable time on every kind of database.
        var finishedAt = table.Dialect.Functions.TimeOfMilliseconds("finished_at");
        var columns = $"migration_name, {finishedAt}, checksum";
        return new Query($"SELECT {columns} FROM {table.Sql} WHERE rolled_back_at IS NULL ORDER BY started_at");
    }

    /// <summary>Reports a migration as unfinished if any of its active rows is unfinished. Otherwise its oldest row counts.</summary>
    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var attempts = rows.Select(row => new Attempt(MigrationName: row.Text(0), FinishedAt: row[1], Checksum: row[2])).ToList();
        var unfinishedAttempts = attempts.Where(attempt => attempt.FinishedAt is null);
        var unfinishedNames = unfinishedAttempts.Select(attempt => attempt.MigrationName).Distinct().ToList();

        var appliedMigrations = new List<AppliedMigration>();
        foreach (var attempt in attempts.DistinctBy(attempt => attempt.MigrationName))
        {
            if (!unfinishedNames.Contains(attempt.MigrationName))
            {
                appliedMigrations.Add(CreateAppliedMigration(attempt));
            }
        }

        return new History(appliedMigrations, DirtyVersions: unfinishedNames);
    }

    /// <summary>Closes any unfinished attempt of a migration, and inserts a finished row.</summary>
    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    )
    {
        // The column "logs" contains the error of a failed attempt. An unfinished row without it only marks the start, so it is deleted.
        var deleteRowsWithoutLog = $"DELETE FROM {table.Sql} WHERE {IsActiveRow} AND finished_at IS NULL AND logs IS NULL";

        // A failed attempt of Prisma has an error log. Its row is kept and marked as rolled back, as `prisma migrate resolve` does it.
        var cancelRowsWithLog = $"UPDATE {table.Sql} SET rolled_back_at = {GetNowSql(table)} WHERE {IsActiveRow} AND finished_at IS NULL";
        return
        [
            new Query(deleteRowsWithoutLog, migration.Version),
            new Query(cancelRowsWithLog, migration.Version),
            InsertAttempt(table, migration, isFinished: true),
        ];
    }

    public override IReadOnlyList<Query> BuildMarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        [InsertAttempt(table, migration, isFinished: false)];

    /// <summary>
    /// Makes a migration pending again. Prisma marks only unfinished attempts as rolled back, so a finished row is deleted.
    /// </summary>
    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var deleteFinishedRows = $"DELETE FROM {table.Sql} WHERE {IsActiveRow} AND finished_at IS NOT NULL";
        var cancelRemainingRows = $"UPDATE {table.Sql} SET rolled_back_at = {GetNowSql(table)} WHERE {IsActiveRow}";
        return [new Query(deleteFinishedRows, migration.Version), new Query(cancelRemainingRows, migration.Version)];
    }

    /// <summary>Stores the checksum that the file has now, after the user has accepted an edit to an applied migration.</summary>
    public override IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration)
    {
        if (migration.ToolChecksum is null)
        {
            return [];
        }

        return [new Query($"UPDATE {table.Sql} SET checksum = $2 WHERE {IsActiveRow}", migration.Version, migration.ToolChecksum)];
    }

    /// <summary>Tells whether a stored checksum belongs to the migration's file, with either style of line ending.</summary>
    public override bool ChecksumMatches(string storedChecksum, Migration migration, TableLocation table)
    {
        // A subfolder that has lost its migration.sql has no checksum, so there is nothing to compare.
        if (migration.ToolChecksum is null || storedChecksum == migration.ToolChecksum)
        {
            return true;
        }

        var variants = RawChecksums.ReadLineEndingVariants(migration.Path);
        return variants.Any(bytes => storedChecksum == RawChecksums.ComputeSha256(bytes) || storedChecksum == ComputeLegacyChecksum(bytes));
    }

    private static AppliedMigration CreateAppliedMigration(Attempt attempt) =>
        new(Version: attempt.MigrationName)
        {
            Name = attempt.MigrationName,
            AppliedAt = attempt.FinishedAt,
            Checksum = attempt.Checksum,
        };

    /// <summary>
    /// Builds the query that inserts a finished or an unfinished row, unless the migration already has an active row in that state.
    /// </summary>
    private static Query InsertAttempt(TableLocation table, Migration migration, bool isFinished)
    {
        var dialect = table.Dialect;
        var name = dialect.Cast("$1", SqlType.Text);
        var id = dialect.Cast("$2", SqlType.Text);
        var checksum = dialect.Cast("$3", SqlType.Text);
        var startedAt = GetNowSql(table);
        var finishedAt = isFinished ? GetNowSql(table) : "NULL";
        var appliedStepsCount = isFinished ? "1" : "0";
        var row = new NewRow(
            table,
            Columns: "migration_name, id, checksum, started_at, finished_at, applied_steps_count",
            Values: $"{name}, {id}, {checksum}, {startedAt}, {finishedAt}, {appliedStepsCount}"
        );

        var hasSameState = isFinished ? "finished_at IS NOT NULL" : "finished_at IS NULL";
        var rowIsMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {IsActiveRow} AND {hasSameState})";
        var insert = dialect.InsertIf(row, rowIsMissing);
        return new Query(insert, migration.Version, Guid.NewGuid().ToString(), migration.ToolChecksum ?? migration.Checksum);
    }

    /// <summary>
    /// Returns the SQL for the current time. Prisma orders the rows by time, and one transaction might insert several rows. So this clock
    /// keeps advancing during a transaction.
    /// </summary>
    private static string GetNowSql(TableLocation table) => table.Dialect.Functions.ClockOrMilliseconds;

    /// <summary>
    /// Computes a SHA-256 as early releases of Prisma wrote it. They omitted the leading zero of each byte: <c>01</c> became <c>1</c>.
    /// </summary>
    private static string ComputeLegacyChecksum(byte[] fileBytes)
    {
        var hash = SHA256.HashData(fileBytes);
        var digitsOfEachByte = hash.Select(hashByte => hashByte.ToString("x", CultureInfo.InvariantCulture));
        return string.Concat(digitsOfEachByte);
    }

    /// <summary>One active row of the table. <paramref name="FinishedAt"/> is null if the attempt has not finished.</summary>
    private sealed record Attempt(string MigrationName, string? FinishedAt, string? Checksum);
}

using System.Globalization;
using System.Security.Cryptography;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Prisma;

/// <summary>One row for each attempt. It is finished, rolled back, or neither, which stops every later deploy.</summary>
internal sealed class PrismaHistory : HistoryTable
{
    private const string Standing = "migration_name = $1 AND rolled_back_at IS NULL";

    public override string DefaultName => "_prisma_migrations";

    public override bool StoresChecksums => true;

    public override bool Fits(IReadOnlyList<string> columns) => columns.Contains("migration_name") && columns.Contains("rolled_back_at");

    public override Query Select(TableLocation table, MigrationFolder folder)
    {
        var finished = table.Dialect.Functions.TimeOfMilliseconds("finished_at");
        return new($"SELECT migration_name, {finished}, checksum FROM {table.Sql} WHERE rolled_back_at IS NULL ORDER BY started_at");
    }

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var dirty = rows.Where(row => row[1] is null).Select(row => row.Text(0)).Distinct().ToList();
        var applied = rows.Where(row => !dirty.Contains(row.Text(0))).DistinctBy(row => row.Text(0));
        return new(
            [
                .. applied.Select(row => new AppliedMigration(row.Text(0))
                {
                    Name = row[0],
                    AppliedAt = row[1],
                    Checksum = row[2],
                }),
            ],
            dirty
        );
    }

    /// <summary>An attempt of Prisma's that failed keeps its log, as after <c>prisma migrate resolve</c>. A bare mark goes.</summary>
    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [
            new($"DELETE FROM {table.Sql} WHERE {Standing} AND finished_at IS NULL AND logs IS NULL", migration.Version),
            new($"UPDATE {table.Sql} SET rolled_back_at = {Now(table)} WHERE {Standing} AND finished_at IS NULL", migration.Version),
            Insert(table, migration, finished: true),
        ];

    public override IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        [Insert(table, migration, finished: false)];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [
            // Prisma itself rolls back only attempts that did not finish, so a finished row is removed.
            new($"DELETE FROM {table.Sql} WHERE {Standing} AND finished_at IS NOT NULL", migration.Version),
            new($"UPDATE {table.Sql} SET rolled_back_at = {Now(table)} WHERE {Standing}", migration.Version),
        ];

    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        migration.ToolChecksum is { } checksum
            ? [new($"UPDATE {table.Sql} SET checksum = $2 WHERE {Standing}", migration.Version, checksum)]
            : [];

    public override bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        migration.ToolChecksum is null
        || stored == migration.ToolChecksum
        || RawChecksums.Variants(migration.Path).Any(raw => stored == RawChecksums.Sha256(raw) || stored == UnpaddedChecksum(raw));

    /// <summary>Early releases dropped the leading zero of each byte.</summary>
    private static string UnpaddedChecksum(byte[] raw) =>
        string.Concat(Array.ConvertAll(SHA256.HashData(raw), value => value.ToString("x", CultureInfo.InvariantCulture)));

    /// <summary>Prisma orders its history by time, so it must advance within a transaction.</summary>
    private static string Now(TableLocation table) => table.Dialect.Functions.ClockOrMilliseconds;

    private static Query Insert(TableLocation table, Migration migration, bool finished)
    {
        var dialect = table.Dialect;
        var texts = $"{dialect.Cast("$1", SqlType.Text)}, {dialect.Cast("$2", SqlType.Text)}, {dialect.Cast("$3", SqlType.Text)}";
        var outcome = finished ? $"{Now(table)}, 1" : "NULL, 0";
        var row = new NewRow(
            table,
            "migration_name, id, checksum, started_at, finished_at, applied_steps_count",
            $"{texts}, {Now(table)}, {outcome}"
        );
        var isMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {Standing} AND finished_at IS {(finished ? "NOT NULL" : "NULL")})";
        var checksum = migration.ToolChecksum ?? migration.Checksum;
        return new Query(dialect.InsertIf(row, isMissing), migration.Version, Guid.NewGuid().ToString(), checksum);
    }
}

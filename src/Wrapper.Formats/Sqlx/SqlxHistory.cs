using System.IO.Hashing;
using System.Security.Cryptography;
using System.Text;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sqlx;

/// <summary>One row for each version, with the SHA-384 of the file's exact bytes.</summary>
internal sealed class SqlxHistory : HistoryTable
{
    private const long NanosecondsPerMillisecond = 1_000_000;

    public override string DefaultName => "_sqlx_migrations";

    public override bool StoresChecksums => true;

    public static string Checksum(byte[] raw) => Convert.ToHexStringLower(SHA384.HashData(raw));

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns.Contains("version") && columns.Contains("success") && columns.Contains("checksum") && !columns.Contains("installed_rank");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new(
            $"SELECT version, success, description, {table.Dialect.Functions.ToHex("checksum")}, "
                + $"installed_on, execution_time FROM {table.Sql} ORDER BY version"
        );

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new(
            [
                .. rows.Where(row => row.Flag(1))
                    .Select(row => new AppliedMigration(row.Text(0))
                    {
                        Name = row[2],
                        Checksum = row[3],
                        AppliedAt = row[4],
                        DurationMs = row.Number(5) >= 0 ? row.Number(5) / NanosecondsPerMillisecond : null,
                    }),
            ],
            [.. rows.Where(row => !row.Flag(1)).Select(row => row.Text(0))]
        );

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [Upsert(table, migration, success: true, (long)duration.TotalNanoseconds)];

    public override IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        [Upsert(table, migration, success: false, nanoseconds: -1)];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];

    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        [
            new(
                $"UPDATE {table.Sql} SET checksum = {Bytes(table, "$2")} WHERE version = $1",
                migration.Version,
                migration.ToolChecksum ?? ""
            ),
        ];

    public override bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        migration.ToolChecksum is null
        || stored == migration.ToolChecksum
        || RawChecksums.Variants(migration.Path).Any(raw => stored == Checksum(raw));

    private static string Bytes(TableLocation table, string hex) => table.Dialect.Functions.FromHex(hex);

    private static Query Upsert(TableLocation table, Migration migration, bool success, long nanoseconds) =>
        new(
            table.Dialect.Upsert(
                new NewRow(table, "version, description, success, checksum, execution_time", $"$1, $2, $3, {Bytes(table, "$4")}, $5"),
                keyColumn: "version",
                updatedColumns: ["success", "checksum", "execution_time"]
            ),
            migration.Version,
            SqlxFormat.Description(migration.Name),
            success,
            migration.ToolChecksum ?? "",
            new ElapsedArgument(nanoseconds, PerSecond: 1_000_000_000)
        );
}

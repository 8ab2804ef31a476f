using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Drizzle;

/// <summary>One row for each migration, with the SHA-256 of its file and the time from the journal, and no name.</summary>
internal sealed class DrizzleHistory : HistoryTable
{
    private const string OfVersion = "created_at = CAST($1 AS bigint)";

    public override string DefaultName => "__drizzle_migrations";

    public override bool StoresChecksums => true;

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns is ["id", "hash", "created_at"] or ["id", "hash", "created_at", "name", "applied_at"];

    /// <summary>Drizzle takes no lock.</summary>
    public override IReadOnlyList<AdvisoryKey> LockKeys(TableLocation table) => [];

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT CAST(created_at AS bigint), hash FROM {table.Sql} WHERE created_at IS NOT NULL ORDER BY created_at");

    /// <summary>Drizzle never reads a hash, so a row that was written by hand may have any text there.</summary>
    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new(
            [
                .. rows.Select(row => new AppliedMigration(row.Text(0))
                {
                    Checksum = row[1] is { Length: 64 } hash && hash.All(char.IsAsciiHexDigitLower) ? hash : null,
                }),
            ],
            []
        );

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [
            new(
                $"""
                INSERT INTO {table.Sql} (created_at, hash) SELECT CAST($1 AS bigint), CAST($2 AS text)
                WHERE NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {OfVersion})
                """,
                migration.Version,
                migration.ToolChecksum
            ),
        ];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE {OfVersion}", migration.Version)];

    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"UPDATE {table.Sql} SET hash = CAST($2 AS text) WHERE {OfVersion}", migration.Version, migration.ToolChecksum)];

    public override bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        stored == migration.ToolChecksum || RawChecksums.Variants(migration.Path).Any(raw => stored == RawChecksums.Sha256(raw));
}

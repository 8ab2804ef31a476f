using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Drizzle;

/// <summary>One row for each migration, with the SHA-256 of its file and the time from the journal, and no name.</summary>
internal sealed class DrizzleHistory : HistoryTable
{
    public override string DefaultName => "__drizzle_migrations";

    public override bool StoresChecksums => true;

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns is ["id", "hash", "created_at"] or ["id", "hash", "created_at", "name", "applied_at"];

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new(
            $"SELECT {table.Dialect.Cast("created_at", SqlType.WholeNumber64)}, hash FROM {table.Sql} "
                + "WHERE created_at IS NOT NULL ORDER BY created_at"
        );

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

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration)
    {
        var dialect = table.Dialect;
        var row = new NewRow(table, "created_at, hash", $"{dialect.Cast("$1", SqlType.WholeNumber64)}, {dialect.Cast("$2", SqlType.Text)}");
        var isMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {OfVersion(table)})";
        return [new Query(dialect.InsertIf(row, isMissing), migration.Version, migration.ToolChecksum)];
    }

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE {OfVersion(table)}", migration.Version)];

    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        [
            new(
                $"UPDATE {table.Sql} SET hash = {table.Dialect.Cast("$2", SqlType.Text)} WHERE {OfVersion(table)}",
                migration.Version,
                migration.ToolChecksum
            ),
        ];

    public override bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        stored == migration.ToolChecksum || RawChecksums.Variants(migration.Path).Any(raw => stored == RawChecksums.Sha256(raw));

    private static string OfVersion(TableLocation table) => $"created_at = {table.Dialect.Cast("$1", SqlType.WholeNumber64)}";
}

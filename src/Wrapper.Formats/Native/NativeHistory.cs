namespace Wrapper.Formats.Native;

/// <summary><c>schema_migrations</c> with one row for each applied version.</summary>
internal sealed class NativeHistory : HistoryTable
{
    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => true;

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns.Count(column => column is "version" or "name" or "applied_at" or "checksum" or "execution_time_ms") == 5;

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, checksum, name, applied_at, execution_time_ms FROM {table.Sql}");

    public override Query SelectChecksums(TableLocation table) => new($"SELECT version, checksum FROM {table.Sql}");

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new(
            [
                .. rows.Select(row =>
                    row.Count == 2
                        ? new AppliedMigration(row.Text(0)) { Checksum = row[1] }
                        : new(row.Text(0)) { Checksum = row[1], Name = row[2], AppliedAt = row[3], DurationMs = row.OptionalNumber(4) }
                ),
            ],
            []
        );

    // Rounded up, so that 0 is left to mean "recorded without running".
    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [
            new(
                $"INSERT INTO {table.Sql} (version, name, applied_at, checksum, execution_time_ms) VALUES ($1, $2, $3, $4, $5)",
                migration.Version,
                migration.Name,
                new ElapsedArgument(DateTimeOffset.UtcNow),
                migration.Checksum,
                new ElapsedArgument((long)Math.Ceiling(duration.TotalMilliseconds))
            ),
        ];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];

    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"UPDATE {table.Sql} SET name = $1, checksum = $2 WHERE version = $3", migration.Name, migration.Checksum, migration.Version)];
}

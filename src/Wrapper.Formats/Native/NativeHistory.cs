namespace Wrapper.Formats.Native;

/// <summary>
/// Reads and writes the history table of dbwrap's own (native) format. Each applied migration has one row. The row contains the version,
/// the file name, the checksum, the finish time and the duration. Reverting a migration deletes its row.
/// </summary>
internal sealed class NativeHistory : HistoryTable
{
    /// <summary>The number of columns that <see cref="BuildSelectChecksums"/> selects.</summary>
    private const int ChecksumQueryColumnCount = 2;

    private static readonly string[] RequiredColumns = ["version", "name", "applied_at", "checksum", "execution_time_ms"];

    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => true;

    public override bool MatchesColumns(IReadOnlyList<string> columns) => RequiredColumns.All(columns.Contains);

    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, checksum, name, applied_at, execution_time_ms FROM {table.Sql}");

    /// <summary>
    /// Selects only the first two columns of <see cref="BuildSelect"/>. That is quicker, and is all that dbwrap needs before it starts the
    /// application.
    /// </summary>
    public override Query BuildSelectChecksums(TableLocation table) => new($"SELECT version, checksum FROM {table.Sql}");

    /// <param name="rows">The result of either <see cref="BuildSelect"/> or <see cref="BuildSelectChecksums"/>.</param>
    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = rows.Select(ReadRow).ToList();
        return new History(appliedMigrations, DirtyVersions: []);
    }

    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    )
    {
        // The duration is rounded up, so that 0 always means that the migration was recorded without being run.
        var milliseconds = (long)Math.Ceiling(duration.TotalMilliseconds);

        // This query might be sent in one batch with the migration. Both values are then computed before the migration runs.
        // ElapsedArgument corrects for that: the server adds the elapsed time to the value.
        var appliedAt = new ElapsedArgument(DateTimeOffset.UtcNow);
        var executionTime = new ElapsedArgument(milliseconds);
        var insert = $"INSERT INTO {table.Sql} (version, name, applied_at, checksum, execution_time_ms) VALUES ($1, $2, $3, $4, $5)";
        return [new Query(insert, migration.Version, migration.Name, appliedAt, migration.Checksum, executionTime)];
    }

    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE version = $1", migration.Version)];

    /// <summary>Stores the name and the checksum that the file has now, after the user has accepted an edit to the file.</summary>
    public override IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var update = $"UPDATE {table.Sql} SET name = $1, checksum = $2 WHERE version = $3";
        return [new Query(update, migration.Name, migration.Checksum, migration.Version)];
    }

    private static AppliedMigration ReadRow(Row row)
    {
        var version = row.Text(0);
        var checksum = row[1];
        if (row.Count == ChecksumQueryColumnCount)
        {
            return new AppliedMigration(version) { Checksum = checksum };
        }

        return new AppliedMigration(version)
        {
            Checksum = checksum,
            Name = row[2],
            AppliedAt = row[3],
            DurationMs = row.OptionalNumber(4),
        };
    }
}

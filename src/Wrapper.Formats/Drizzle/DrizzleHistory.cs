using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Drizzle;

/// <summary>
/// Reads and writes the table in which Drizzle records the applied migrations. Each applied migration has one row.
/// </summary>
/// <remarks>
/// The column <c>created_at</c> is not the time when the migration was applied. It is the time when the migration was generated, in Unix
/// milliseconds, and dbwrap uses it as the migration's version. The column <c>hash</c> is the SHA-256 of the file's raw bytes.
/// </remarks>
internal sealed class DrizzleHistory : HistoryTable
{
    private const int Sha256HexLength = 64;

    public override string DefaultName => "__drizzle_migrations";

    public override bool StoresChecksums => true;

    /// <summary>Accepts the table with its three usual columns, and the wider table that also has a name and a time.</summary>
    public override bool MatchesColumns(IReadOnlyList<string> columns) =>
        columns is ["id", "hash", "created_at"] or ["id", "hash", "created_at", "name", "applied_at"];

    public override Query BuildSelect(TableLocation table, MigrationFolder folder)
    {
        var version = table.Dialect.Cast("created_at", SqlType.WholeNumber64);
        return new Query($"SELECT {version}, hash FROM {table.Sql} WHERE created_at IS NOT NULL ORDER BY created_at");
    }

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = new List<AppliedMigration>();
        foreach (var row in rows)
        {
            var version = row.Text(0);
            var hash = row.Text(1);

            // Drizzle never reads the hash back, so a row that somebody inserted by hand might have any text there.
            var checksum = IsSha256(hash) ? hash : null;
            appliedMigrations.Add(new AppliedMigration(version) { Checksum = checksum });
        }

        return new History(appliedMigrations, DirtyVersions: []);
    }

    /// <summary>Inserts the row of a migration, unless the table already has a row for that version.</summary>
    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    )
    {
        var version = GetVersionArgument(table);
        var row = new NewRow(table, Columns: "created_at, hash", Values: $"{version}, {GetHashArgument(table)}");
        var rowIsMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE created_at = {version})";
        return [new Query(table.Dialect.InsertIf(row, rowIsMissing), migration.Version, migration.ToolChecksum)];
    }

    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE created_at = {GetVersionArgument(table)}", migration.Version)];

    /// <summary>Stores the checksum that the file has now, after the user has accepted an edit to an applied migration.</summary>
    public override IReadOnlyList<Query> BuildUpdateChecksum(TableLocation table, MigrationFolder folder, Migration migration)
    {
        var update = $"UPDATE {table.Sql} SET hash = {GetHashArgument(table)} WHERE created_at = {GetVersionArgument(table)}";
        return [new Query(update, migration.Version, migration.ToolChecksum)];
    }

    /// <summary>Tells whether a stored hash belongs to the migration's file, with either style of line ending.</summary>
    public override bool ChecksumMatches(string storedChecksum, Migration migration, TableLocation table)
    {
        if (storedChecksum == migration.ToolChecksum)
        {
            return true;
        }

        var variants = RawChecksums.ReadLineEndingVariants(migration.Path);
        return variants.Any(bytes => storedChecksum == RawChecksums.ComputeSha256(bytes));
    }

    private static bool IsSha256(string text) => text.Length == Sha256HexLength && text.All(char.IsAsciiHexDigitLower);

    /// <summary>Returns the SQL for the first argument of a query, which is the migration's version.</summary>
    private static string GetVersionArgument(TableLocation table) => table.Dialect.Cast("$1", SqlType.WholeNumber64);

    /// <summary>Returns the SQL for the second argument of a query, which is the hash of the migration's file.</summary>
    private static string GetHashArgument(TableLocation table) => table.Dialect.Cast("$2", SqlType.Text);
}

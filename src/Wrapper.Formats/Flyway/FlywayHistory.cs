using System.Globalization;
using System.IO.Hashing;

namespace Wrapper.Formats.Flyway;

/// <summary>Writes Flyway's table. <see cref="FlywayHistoryReader"/> reads it.</summary>
internal sealed class FlywayHistory : HistoryTable
{
    public const string TableName = "flyway_schema_history";

    public override string DefaultName => TableName;

    public override bool StoresChecksums => true;

    /// <summary>A signed CRC-32 of the lines without their ends.</summary>
    public static string Checksum(SourceText source)
    {
        var crc = new Crc32();
        ReadOnlySpan<byte> text = source.Bytes;
        foreach (var line in text.SplitAny((byte)'\n', (byte)'\r'))
        {
            crc.Append(text[line]);
        }

        return unchecked((int)crc.GetCurrentHashAsUInt32()).ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>Flyway 3 had a <c>version_rank</c>, which every new row renumbers.</summary>
    public override bool Fits(IReadOnlyList<string> columns) =>
        columns.Contains("installed_rank") && columns.Contains("script") && !columns.Contains("version_rank");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new(
            $"SELECT version, description, type, script, checksum, installed_on, execution_time, success "
                + $"FROM {table.Sql} ORDER BY installed_rank"
        );

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) => FlywayHistoryReader.Of(rows, folder);

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        Append(table, folder, migration, duration, success: true);

    public override IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        Append(table, folder, migration, TimeSpan.Zero, success: false);

    public override IReadOnlyList<Query> RecordSquashedBaseline(
        TableLocation table,
        MigrationFolder folder,
        SquashedBaseline shortcut,
        TimeSpan duration
    ) => Record(table, folder, shortcut.Script, duration);

    /// <summary>A baseline of the same version stays, since it vouches for every migration below it too.</summary>
    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [
            OnRowsOf(
                table,
                migration,
                $"DELETE FROM {table.Sql} WHERE (NOT success OR type NOT LIKE '%BASELINE' OR type = '{TypeOf(migration)}')"
            ),
        ];

    /// <summary>As <c>flyway repair</c> does it.</summary>
    public override IReadOnlyList<Query> AcceptEdit(TableLocation table, MigrationFolder folder, Migration migration) =>
        ChecksumOf(migration, table) is { } checksum
            ? [OnRowsOf(table, migration, $"UPDATE {table.Sql} SET checksum = {checksum} WHERE type = '{TypeOf(migration)}'")]
            : [];

    public override bool ChecksumMatches(string stored, Migration migration, TableLocation table) =>
        migration.ToolChecksum is null || stored == migration.ToolChecksum || stored == ChecksumOf(migration, table);

    private static string? ChecksumOf(Migration migration, TableLocation table) =>
        migration.ToolChecksumFor?.Invoke(table) ?? migration.ToolChecksum;

    private static string TypeOf(Migration migration) =>
        Path.GetExtension(migration.Name) switch
        {
            _ when migration.ToolChecksum is not null => migration.Name[0] == 'B' ? "SQL_BASELINE" : "SQL",
            ".java" or ".kt" or ".scala" or ".groovy" or ".class" => "JDBC",
            _ => "SCRIPT",
        };

    /// <summary>Narrows a statement that ends in a condition to the rows of one migration.</summary>
    private static Query OnRowsOf(TableLocation table, Migration migration, string statement)
    {
        if (migration.Version is ['R', '_', '_', .. var name])
        {
            return new Query($"{statement} AND version IS NULL AND replace(description, ' ', '_') = $1", name);
        }

        var storedVersion = WithoutIdleZeros(table.Dialect, "version");
        var fileVersion = WithoutIdleZeros(table.Dialect, table.Dialect.Cast("$1", SqlType.Text));
        return new Query($"{statement} AND {storedVersion} = {fileVersion}", migration.Version);
    }

    /// <summary>SQL that gives one text for 1.2, 01.002 and 1.2.0, with the functions that every engine has.</summary>
    private static string WithoutIdleZeros(SqlDialect dialect, string version)
    {
        var dotted = dialect.Concat("'.'", version);
        var withoutZeros = $"replace(replace(replace(replace({dotted}, '.00000000', '.'), '.0000', '.'), '.00', '.'), '.0', '.')";
        return dialect.Functions.TrimEnd(withoutZeros, "'.'");
    }

    private static Query[] Append(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration, bool success)
    {
        var name = FlywayName.Parse(migration.Name)!;
        var nextRank = table.Dialect.SubqueryOnChangedTable($"SELECT coalesce(max(installed_rank), 0) + 1 FROM {table.Sql}");
        return
        [
            OnRowsOf(table, migration, $"DELETE FROM {table.Sql} WHERE NOT success"),
            new(
                $"""
                INSERT INTO {table.Sql}
                    (installed_rank, version, description, type, script, checksum, installed_by, execution_time, success)
                VALUES ({nextRank}, $1, $2, $3, $4, $5, {table.Dialect.Functions.CurrentUser}, $6, $7)
                """,
                name.Written,
                name.Description,
                TypeOf(migration),
                Path.GetRelativePath(folder.Path, migration.Path),
                ChecksumOf(migration, table),
                new ElapsedArgument((int)Math.Min(duration.TotalMilliseconds, int.MaxValue)),
                success
            ),
        ];
    }
}

using System.IO.Hashing;
using System.Text;

namespace Wrapper.Formats.GolangMigrate;

/// <summary>At most one row: the highest version reached, and whether it was left half done.</summary>
internal sealed class GolangMigrateHistory : HistoryTable
{
    /// <summary>Stored, as dirty, when the first migration's down file failed.</summary>
    private const string BeforeFirst = "-1";

    public override string DefaultName => "schema_migrations";

    public override bool StoresChecksums => false;

    public override bool KeepsOnlyLatest => true;

    /// <summary>Some projects add columns of their own.</summary>
    public override bool Fits(IReadOnlyList<string> columns) => columns.Contains("version") && columns.Contains("dirty");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT version, dirty FROM {table.Sql} ORDER BY version DESC");

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        if (rows is not [var row, ..])
        {
            return History.Empty;
        }

        var (mark, dirty) = (row.Text(0), row.Flag(1));
        if (mark == BeforeFirst)
        {
            return new([], dirty && folder.Migrations is [var first, ..] ? [first.Version] : []);
        }

        var below = folder
            .Migrations.Where(migration => folder.Format.CompareVersions(migration.Version, mark) < 0)
            .Select(migration => new AppliedMigration(migration.Version));
        return dirty ? new([.. below], [mark]) : new([.. below, new AppliedMigration(mark)], []);
    }

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        RaiseMark(table, migration, dirty: false);

    public override IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        RaiseMark(table, migration, dirty: true);

    /// <summary>Only the top of the history can be taken back: a lower mark would make later migrations run again.</summary>
    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [
            folder.Migrations.LastOrDefault(other => folder.Format.CompareVersions(other.Version, migration.Version) < 0) is { } previous
                ? new(
                    $"UPDATE {table.Sql} SET version = $2, dirty = {table.Dialect.BooleanLiteral(false)} WHERE version = $1",
                    migration.Version,
                    previous.Version
                )
                : new($"DELETE FROM {table.Sql} WHERE version = $1 OR version = {BeforeFirst}", migration.Version),
        ];

    private static Query[] RaiseMark(TableLocation table, Migration migration, bool dirty)
    {
        var version = table.Dialect.Cast("$1", SqlType.WholeNumber64);
        var row = new NewRow(table, "version, dirty", $"{version}, {table.Dialect.BooleanLiteral(dirty)}");
        return
        [
            new($"DELETE FROM {table.Sql} WHERE version <= {version}", migration.Version),
            new(table.Dialect.InsertIf(row, $"NOT EXISTS (SELECT 1 FROM {table.Sql})"), migration.Version),
        ];
    }
}

namespace Wrapper.Formats.Layouts;

/// <summary>One row for each applied file, with its name and the time.</summary>
internal abstract class FileNameHistory(string nameColumn, string timeColumn) : HistoryTable
{
    public override bool StoresChecksums => false;

    public override IReadOnlyList<AdvisoryKey> LockKeys(TableLocation table) => [];

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT {nameColumn}, {timeColumn} FROM {table.Sql} ORDER BY {timeColumn}");

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT max({timeColumn}) FROM {table.Sql} WHERE {nameColumn} = $1", NameOf(migration));

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new([.. rows.Select(row => new AppliedMigration(FileNameFormat.VersionOf(row.Text(0))) { AppliedAt = row[1] })], []);

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        [
            new(
                $"""
                INSERT INTO {table.Sql} ({nameColumn}, {timeColumn}) SELECT CAST($1 AS text), {Now(table)}
                WHERE NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {nameColumn} = CAST($1 AS text))
                """,
                NameOf(migration)
            ),
        ];

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE {nameColumn} IN ($1, $2)", NameOf(migration), migration.Version)];

    /// <summary>As the table spells it.</summary>
    protected abstract string NameOf(Migration migration);

    protected virtual string Now(TableLocation table) => table.Engine.State.Clock;
}

namespace Wrapper.Formats.Layouts;

/// <summary>One row for each applied file, with its name and the time.</summary>
internal abstract class FileNameHistory(string nameColumn, string timeColumn) : HistoryTable
{
    public override bool StoresChecksums => false;

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new($"SELECT {nameColumn}, {timeColumn} FROM {table.Sql} ORDER BY {timeColumn}");

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT max({timeColumn}) FROM {table.Sql} WHERE {nameColumn} = $1", NameOf(table, migration));

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder) =>
        new([.. rows.Select(row => new AppliedMigration(FileNameFormat.VersionOf(row.Text(0))) { AppliedAt = row[1] })], []);

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration)
    {
        var name = table.Dialect.Cast("$1", SqlType.Text);
        var row = new NewRow(table, $"{nameColumn}, {timeColumn}", $"{name}, {Now(table)}");
        var isMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {nameColumn} = {name})";
        return [new Query(table.Dialect.InsertIf(row, isMissing), NameOf(table, migration))];
    }

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new($"DELETE FROM {table.Sql} WHERE {nameColumn} IN ($1, $2)", NameOf(table, migration), migration.Version)];

    /// <summary>As the table spells it.</summary>
    protected abstract string NameOf(TableLocation table, Migration migration);

    protected virtual string Now(TableLocation table) => table.Dialect.Functions.Clock;
}

namespace Wrapper.Formats.Layouts;

/// <summary>
/// The base class for history tables that store file names. Each applied file has one row, with its name and the time of the run. DbUp,
/// node-pg-migrate and sql-migrate keep such a table. In the queries, <c>$1</c> and <c>$2</c> represent the arguments.
/// </summary>
/// <param name="nameColumn">The column for the name of the file.</param>
/// <param name="timeColumn">The column for the time when the file was applied.</param>
internal abstract class FileNameHistory(string nameColumn, string timeColumn) : HistoryTable
{
    public override bool StoresChecksums => false;

    /// <summary>Selects two columns of every row: the name of the file, and the time.</summary>
    public override Query BuildSelect(TableLocation table, MigrationFolder folder) =>
        new($"SELECT {nameColumn}, {timeColumn} FROM {table.Sql} ORDER BY {timeColumn}");

    public override Query BuildSelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new($"SELECT max({timeColumn}) FROM {table.Sql} WHERE {nameColumn} = $1", GetStoredName(table, migration));

    public override History ParseRows(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var appliedMigrations = new List<AppliedMigration>();
        foreach (var row in rows)
        {
            var storedName = row.Text(0);
            var appliedAt = row[1];
            appliedMigrations.Add(new AppliedMigration(FileNameFormat.GetVersion(storedName)) { AppliedAt = appliedAt });
        }

        return new History(appliedMigrations, DirtyVersions: []);
    }

    /// <summary>Inserts the row of a migration, unless the table already has that row.</summary>
    public override IReadOnlyList<Query> BuildMarkApplied(
        TableLocation table,
        MigrationFolder folder,
        Migration migration,
        TimeSpan duration
    )
    {
        var nameArgument = table.Dialect.Cast("$1", SqlType.Text);
        var row = new NewRow(table, $"{nameColumn}, {timeColumn}", $"{nameArgument}, {GetAppliedAtSql(table)}");
        var rowIsMissing = $"NOT EXISTS (SELECT 1 FROM {table.Sql} WHERE {nameColumn} = {nameArgument})";
        return [new Query(table.Dialect.InsertIf(row, rowIsMissing), GetStoredName(table, migration))];
    }

    /// <summary>Deletes the row of a migration. The row can contain the tool's name for the file, or only the version.</summary>
    public override IReadOnlyList<Query> BuildMarkNotApplied(TableLocation table, MigrationFolder folder, Migration migration) =>
        [new Query($"DELETE FROM {table.Sql} WHERE {nameColumn} IN ($1, $2)", GetStoredName(table, migration), migration.Version)];

    /// <summary>Returns the name of a migration exactly as the tool writes it into the table.</summary>
    protected abstract string GetStoredName(TableLocation table, Migration migration);

    /// <summary>Returns the SQL expression that fills the time column of a new row. By default, this is the current time.</summary>
    protected virtual string GetAppliedAtSql(TableLocation table) => table.Dialect.Functions.Clock;
}

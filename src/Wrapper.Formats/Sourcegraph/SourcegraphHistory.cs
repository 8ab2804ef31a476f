namespace Wrapper.Formats.Sourcegraph;

/// <summary>A log of attempts, which several of Sourcegraph's schemas may share. The latest real attempt of a version decides.</summary>
internal sealed class SourcegraphHistory : HistoryTable
{
    private const int RowFormat = 2;
    private const string Frontend = "schema_migrations";
    private const string CodeIntel = "codeintel_schema_migrations";
    private const string CodeInsights = "codeinsights_schema_migrations";

    public override string DefaultName => "migration_logs";

    public override bool StoresChecksums => false;

    public override bool Fits(IReadOnlyList<string> columns) =>
        columns.Contains("migration_logs_schema_version") && columns.Contains("backfilled");

    public override Query Select(TableLocation table, MigrationFolder folder) =>
        new(
            $"SELECT version, success, up, finished_at FROM {table.Sql} WHERE {SchemaColumn(table)} = {Schema(table, folder)} "
                + "ORDER BY version, backfilled, started_at DESC, id DESC"
        );

    public override Query SelectAppliedAt(TableLocation table, MigrationFolder folder, Migration migration) =>
        new(
            table.Dialect.Limit(
                $"SELECT finished_at FROM {table.Sql} WHERE {SchemaColumn(table)} = {Schema(table, folder)} "
                    + $"AND version = {table.Dialect.Cast("$1", SqlType.WholeNumber32)} ORDER BY backfilled, started_at DESC, id DESC",
                maxRows: 1
            ),
            migration.Version
        );

    public override History Interpret(IReadOnlyList<Row> rows, MigrationFolder folder)
    {
        var latest = rows.DistinctBy(row => row.Text(0)).ToList();

        // A database that predates a squash still lists the migrations that went into it. They are not news.
        var oldest = folder.Migrations is [var root, ..] && latest.Exists(row => row.Text(0) == root.Version) ? root.Version : null;
        latest.RemoveAll(row =>
            oldest is not null && folder.Graph.Find(row.Text(0)) is null && folder.Format.CompareVersions(row.Text(0), oldest) < 0
        );
        return new(
            [.. latest.Where(row => row.Flag(1) && row.Flag(2)).Select(row => new AppliedMigration(row.Text(0)) { AppliedAt = row[3] })],
            [.. latest.Where(row => !row.Flag(1)).Select(row => row.Text(0))]
        );
    }

    public override IReadOnlyList<Query> Record(TableLocation table, MigrationFolder folder, Migration migration, TimeSpan duration) =>
        Log(table, folder, migration, up: true, finished: true);

    public override IReadOnlyList<Query> MarkUnfinished(TableLocation table, MigrationFolder folder, Migration migration) =>
        Log(table, folder, migration, up: true, finished: false);

    public override IReadOnlyList<Query> Erase(TableLocation table, MigrationFolder folder, Migration migration) =>
        Log(table, folder, migration, up: false, finished: true);

    /// <summary>Appends an attempt, which takes the place of an earlier one that never finished.</summary>
    private static Query[] Log(TableLocation table, MigrationFolder folder, Migration migration, bool up, bool finished)
    {
        var (schema, now) = (Schema(table, folder), table.Dialect.Functions.Clock);
        return
        [
            new(
                $"""
                INSERT INTO {table.Sql} (migration_logs_schema_version, {SchemaColumn(table)}, version, up, started_at,
                    finished_at, success)
                VALUES ({RowFormat}, {schema}, $1, $2, {now}, {(finished ? $"{now}, {table.Dialect.BooleanLiteral(true)}" : "NULL, NULL")})
                """,
                migration.Version,
                up
            ),
            new(
                $"DELETE FROM {table.Sql} WHERE {SchemaColumn(table)} = {schema} AND version = $1 AND success IS NULL "
                    + $"AND id < {table.Dialect.SubqueryOnChangedTable($"SELECT max(id) FROM {table.Sql}")}",
                migration.Version
            ),
        ];
    }

    /// <summary>
    /// SQL for the value of the <c>schema</c> column. The folder's name gives it. A folder that has been renamed or mounted
    /// elsewhere is found by its root migration, so that its history is not missed.
    /// </summary>
    private static string Schema(TableLocation table, MigrationFolder folder)
    {
        var name = Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Path)));
        var named =
            name.Contains("codeintel", StringComparison.Ordinal) ? CodeIntel
            : name.Contains("codeinsights", StringComparison.Ordinal) ? CodeInsights
            : Frontend;
        var dialect = table.Dialect;
        var schemaByName = dialect.Literal(named);
        if (name is "frontend" or "codeintel" or "codeinsights" || folder.Migrations.Count == 0)
        {
            return schemaByName;
        }

        var column = SchemaColumn(table);
        var rootVersion = folder.Migrations[0].Version;
        var selectSchemas = $"SELECT {column} FROM {table.Sql} WHERE version = {rootVersion} ORDER BY {column} <> {schemaByName}, id";
        return $"coalesce({dialect.SubqueryOnChangedTable(dialect.Limit(selectSchemas, maxRows: 1))}, {schemaByName})";
    }

    /// <summary>The name of this column is a reserved word on some engines.</summary>
    private static string SchemaColumn(TableLocation table) => table.Dialect.QuoteIdentifier("schema");
}

using Wrapper.Migrations.Applying;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Runs migrations in an empty, temporary (scratch) database, and returns a snapshot of the result. <see cref="Squasher"/> replaces old
/// migrations with one script. It calls this class several times, first for the old migrations and then for the new script, and compares
/// the results. Each call is called a build.
/// </summary>
/// <param name="originalMigrations">The migrations that the script replaces.</param>
internal sealed class SnapshotBuilder(ScratchDatabaseFactory scratchFactory, IReadOnlyList<Migration> originalMigrations, IDumper dumper)
{
    private readonly RunContext context = scratchFactory.LiveDatabaseMigrator.Context;

    /// <summary>The SQL that creates the schema of the first build. It is null until <see cref="Build"/> has been called.</summary>
    public SchemaScript? SchemaScriptOfFirstBuild { get; private set; }

    /// <summary>Builds a scratch database from a folder, reads its content, and removes the database again.</summary>
    /// <param name="sourceDescription">Says in messages what the database is built from, such as "the squash script".</param>
    public DatabaseSnapshot Build(MigrationFolder folder, string sourceDescription) =>
        scratchFactory.UseDatabaseForSquash(folder, scratchMigrator => MigrateAndRead(scratchMigrator, sourceDescription));

    private DatabaseSnapshot MigrateAndRead(Migrator scratchMigrator, string sourceDescription)
    {
        context.ReportActivity(Phase.Migrating, $"Building a scratch database from {sourceDescription}");
        context.Log.Information("Building a scratch database from {Way}", sourceDescription);
        try
        {
            // Read the database's date and time before the migrations run. They are needed later to recognise values that came from now().
            var startingPoint = scratchMigrator.Connector.Read(dumper.ReadStartingPoint);
            scratchMigrator.Run(PlanAllMigrations);
            return scratchMigrator.Connector.Read(connection => ReadSnapshot(connection, scratchMigrator.Reader, startingPoint));
        }
        catch (WrapperException error)
        {
            var problem = $"Cannot squash. In a scratch database built from {sourceDescription}: {error.Message}";
            throw new WrapperException(error.Code, $"{problem}\n  Mend that, or squash up to an earlier version.", error);
        }
    }

    /// <summary>
    /// Plans the migrations in the order in which a real new database gets them. The ordinary migrations come first. The background
    /// migrations, which normally run after the application has started, come last.
    /// </summary>
    private static List<PlannedMigration> PlanAllMigrations(DatabaseStatus status)
    {
        var steps = Planner.PlanUp(status).ToList();

        // PlanUp leaves out the background migrations, so they are the pending migrations that no step covers. A step normally runs one
        // migration. A step that runs a squash script (a SquashedBaseline) covers all the migrations that the script replaces.
        var plannedMigrations = steps.SelectMany(step => step.SquashedBaseline?.ReplacedMigrations ?? [step.Migration]);
        var backgroundMigrations = status.PendingMigrations.Except(plannedMigrations).ToList();
        foreach (var migration in backgroundMigrations)
        {
            steps.Add(new PlannedMigration(migration, Direction.Up));
        }

        return steps;
    }

    private DatabaseSnapshot ReadSnapshot(IConnection connection, StateReader stateReader, DumpStartingPoint startingPoint)
    {
        // The state tables are dbwrap's own tables, which the snapshot leaves out.
        var stateTables = stateReader.Locate(connection).Tables;
        var tablesAsRead = dumper.ReadTables(connection, stateTables, startingPoint);
        var schema = scratchFactory.Engine.Describe(connection, stateTables);
        var tables = tablesAsRead.Select(table => ReplaceTodayWithCurrentDate(table, startingPoint.Date)).ToList();

        // These statements restore any state besides the schema and the rows, such as the positions of sequences.
        var stateStatements = dumper.ReadStateStatements(connection, stateTables);

        SchemaScriptOfFirstBuild ??= dumper.DumpSchema(connection.Database, connection, stateTables, startingPoint);
        return new DatabaseSnapshot(schema, tables, stateStatements);
    }

    /// <summary>
    /// Replaces today's date with <c>CURRENT_DATE</c> where the migrations most likely inserted "the current date". Comparing two builds
    /// cannot find such values, because both builds run on the same day. The date is replaced only if the column has no other value except
    /// NULL. The date is kept if any migration contains it as text.
    /// </summary>
    private SeededTable ReplaceTodayWithCurrentDate(SeededTable table, string today)
    {
        var todayLiteral = $"'{today}'";
        var changedTable = table;
        for (var columnIndex = 0; columnIndex < table.Columns.Count; columnIndex++)
        {
            if (HasOnlyValue(table, columnIndex, todayLiteral) && !AnyMigrationContains(today))
            {
                changedTable = changedTable.WithReplacedValues(columnIndex, value => value == todayLiteral ? "CURRENT_DATE" : value);
            }
        }

        return changedTable;
    }

    /// <summary>Whether a column has the given value at least once, and is null in all other rows.</summary>
    private static bool HasOnlyValue(SeededTable table, int columnIndex, string expectedValue)
    {
        var values = table.GetColumnValues(columnIndex).ToList();
        return values.Contains(expectedValue) && values.TrueForAll(value => value == expectedValue || value == SeededTable.Null);
    }

    private bool AnyMigrationContains(string text) =>
        originalMigrations.Any(migration => SquashRange.ReadFileText(migration).Contains(text, StringComparison.Ordinal));
}

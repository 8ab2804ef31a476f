using Wrapper.Formats.Native;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Schemas.Squashing;

/// <summary>
/// Implements <c>dbwrap squash</c>, which replaces many old migrations with one SQL script. This class creates the script, and checks that
/// the script produces the same database as the migrations. This class changes neither the migration folder nor the live database.
/// </summary>
/// <remarks>
/// The work is done in three scratch databases, which are empty, temporary databases. Filling one of them is called a build:
/// <list type="number">
/// <item>The first is built from the original migrations. Its schema and rows become the script.</item>
/// <item>The second is also built from the original migrations. It shows which values differ on every run, such as random keys.</item>
/// <item>The third is built from the new script, and has to be equal to the first.</item>
/// </list>
/// </remarks>
/// <param name="migrations">The migrations that the script replaces.</param>
public sealed class Squasher(ScratchDatabaseFactory scratchFactory, IReadOnlyList<Migration> migrations, IDumper dumper)
{
    /// <summary>
    /// The pause between the first two builds. A clock that counts whole seconds has to advance between them. Otherwise a value that
    /// depends on the time would be equal in both builds, and would be interpreted as a constant.
    /// </summary>
    private static readonly TimeSpan PauseBetweenBuilds = TimeSpan.FromMilliseconds(1050);

    private readonly MigrationFolder originalFolder = scratchFactory.LiveDatabaseMigrator.Reader.Folder;
    private readonly RunContext context = scratchFactory.LiveDatabaseMigrator.Context;
    private readonly IComparisonRules comparisonRules = scratchFactory.Engine.ComparisonRules;
    private readonly SnapshotBuilder snapshotBuilder = new(scratchFactory, migrations, dumper);

    /// <summary>Creates the script and checks it.</summary>
    /// <param name="freezeValues">Whether values that differ on every run become constants. The second build is then skipped.</param>
    /// <exception cref="WrapperException">The migrations cannot be squashed, or the script produces a different database.</exception>
    public Squash CreateVerifiedScript(bool freezeValues)
    {
        ThrowIfAnyMigrationCannotBeSquashed();

        var firstBuild = snapshotBuilder.Build(CreateFolder(migrations), "the original migrations");
        var (varyingValues, canMovePrograms) = freezeValues
            ? new SecondBuildResult(NondeterministicValues.None, CanMovePrograms: false)
            : RunSecondBuild(firstBuild);

        var expectedSnapshot = varyingValues.ReplaceWithExpressions(firstBuild);
        var script = CreateScript(expectedSnapshot);
        VerifyScript(script, expectedSnapshot, varyingValues);

        return new Squash(script, migrations, CountInsertedRows(expectedSnapshot), varyingValues.ColumnNames, canMovePrograms);
    }

    private void ThrowIfAnyMigrationCannotBeSquashed()
    {
        var liveDatabase = scratchFactory.LiveDatabaseMigrator.Connector.Database;
        foreach (var migration in migrations)
        {
            // Loading the migration throws if its file is missing or not valid.
            migration.LoadUp();
            dumper.ThrowIfNotDumpable(liveDatabase, migration);
        }
    }

    /// <summary>
    /// Runs the original migrations a second time, to find the values that differ on every run. Some migrations are programs, such as shell
    /// or Python scripts. The squash would move their files into an archive folder, so this build also tests whether the programs work from
    /// another folder. If they do not, the build is repeated with the files in their original folder.
    /// </summary>
    private SecondBuildResult RunSecondBuild(DatabaseSnapshot firstBuild)
    {
        var hasRows = firstBuild.Tables.Any(table => table.Rows.Count > 0);
        if (hasRows)
        {
            context.Sleep(PauseBetweenBuilds);
        }

        var hasPrograms = migrations.Any(migration => migration.LoadUp() is not SqlBody);
        var valuesWithMovedPrograms = hasPrograms ? TryRebuildWithMovedPrograms(firstBuild) : null;
        if (valuesWithMovedPrograms is not null)
        {
            return new SecondBuildResult(valuesWithMovedPrograms, CanMovePrograms: true);
        }

        var varyingValues = RebuildAndFindVaryingValues(firstBuild, migrations);
        return new SecondBuildResult(varyingValues, CanMovePrograms: false);
    }

    /// <summary>Returns null if the programs fail or produce a different result when they run from another folder.</summary>
    private NondeterministicValues? TryRebuildWithMovedPrograms(DatabaseSnapshot firstBuild)
    {
        try
        {
            using var programFolder = new TemporaryProgramFolder();
            var movedMigrations = migrations.Select(programFolder.CopyIfProgram).ToList();
            return RebuildAndFindVaryingValues(firstBuild, movedMigrations);
        }
        catch (WrapperException error)
        {
            context.Log.Debug("With the programs in another folder: {Reason}", error.Message);
            return null;
        }
    }

    /// <summary>
    /// Builds the database again, and throws if it differs from the first build in anything except the values that differ on every run.
    /// </summary>
    private NondeterministicValues RebuildAndFindVaryingValues(DatabaseSnapshot firstBuild, IReadOnlyList<Migration> migrationsToRun)
    {
        var secondBuild = snapshotBuilder.Build(CreateFolder(migrationsToRun), "the original migrations, a second time");
        var varyingValues = NondeterministicValues.Find(firstBuild, secondBuild);

        var firstSnapshot = varyingValues.ReplaceWithExpressions(firstBuild);
        var secondSnapshot = varyingValues.ReplaceWithExpressions(secondBuild);
        var difference = firstSnapshot.DescribeDifference(secondSnapshot, comparisonRules);
        if (difference is not null)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"Two runs of the original migrations do not give the same database: {difference}.",
                "Squash up to an earlier version. If all new databases may share the result of one run, pass --freeze-values."
            );
        }

        return varyingValues;
    }

    private SourceText CreateScript(DatabaseSnapshot snapshot)
    {
        // The first build has already run, so its schema script is not null.
        var schemaScript = snapshotBuilder.SchemaScriptOfFirstBuild!;
        var dialect = snapshot.Schema.Engine.Dialect;

        var sections = new List<string> { SquashScript.BuildHeader(migrations), schemaScript.BeforeRows };
        foreach (var table in snapshot.Tables)
        {
            sections.AddRange(table.ToStatements(dialect));
        }

        sections.Add(string.Join('\n', snapshot.StateStatements));
        sections.Add(schemaScript.AfterRows);

        var nonEmptySections = sections.Select(section => section.Trim()).Where(section => section.Length > 0);
        var text = string.Join("\n\n", nonEmptySections) + "\n";

        // The text is converted to bytes and decoded again, so that the check runs exactly what will later be read from the file.
        var path = Path.Join(originalFolder.Path, SquashScript.BuildFileName(migrations));
        var fileBytes = SourceText.From(path, text).Bytes;
        return TextFile.Decode(path, fileBytes);
    }

    /// <summary>Builds a database from the script, and throws if it differs from the database that the migrations produced.</summary>
    private void VerifyScript(SourceText script, DatabaseSnapshot expectedSnapshot, NondeterministicValues varyingValues)
    {
        // A SquashedBaseline makes the new database run the script instead of the migrations that the script replaces.
        var scriptAsMigration = SquashScript.Read(script).Script;
        var squashedFolder = CreateFolder(migrations, new SquashedBaseline(scriptAsMigration, migrations));
        var scriptBuild = snapshotBuilder.Build(squashedFolder, "the squash script");

        var actualSnapshot = varyingValues.ReplaceWithExpressions(scriptBuild);
        var difference = expectedSnapshot.DescribeDifference(actualSnapshot, comparisonRules);
        if (difference is not null)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The squash script does not give what the original migrations give: {difference}.",
                "Squash up to an earlier version."
            );
        }
    }

    /// <summary>
    /// Counts the rows in the user's tables. The tables of extensions, and internal tables that have rows as soon as they are created
    /// (<c>NeedsClearing</c>), are not counted.
    /// </summary>
    private static long CountInsertedRows(DatabaseSnapshot snapshot)
    {
        var userTables = snapshot.Tables.Where(table => table.IsInsertedByScript && !table.NeedsClearing);
        return userTables.Sum(table => (long)table.Rows.Count);
    }

    /// <summary>
    /// Creates, in memory, a migration folder that has only the given migrations and optionally a script that replaces them.
    /// </summary>
    private MigrationFolder CreateFolder(IReadOnlyList<Migration> folderMigrations, SquashedBaseline? baseline = null) =>
        new(originalFolder.Path, originalFolder.Format, folderMigrations) { SquashedBaseline = baseline };

    private sealed record SecondBuildResult(NondeterministicValues VaryingValues, bool CanMovePrograms);
}

using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// Checks the application's real (live) database for drift. Drift is any difference between the actual schema and the expected schema.
/// <c>dbwrap drift</c>, <c>dbwrap run --check-drift</c> and <c>dbwrap upgrade</c> use this check. The check only reads the live database.
/// </summary>
/// <remarks>
/// The expected schema is either a stored description or the result of a replay. A replay runs the migrations in an empty, temporary
/// database (the scratch database) and reads the schema that they produce.
/// </remarks>
/// <param name="coverage">The optional parts of the schema that are compared, such as grants.</param>
/// <param name="ignorePatterns">Patterns for the names of objects that are allowed to differ.</param>
public sealed class DriftCheck(ScratchDatabaseFactory scratchFactory, OptionalSchemaParts coverage, string[] ignorePatterns)
{
    private readonly SchemaEngine engine = scratchFactory.Engine;
    private readonly Connector liveConnector = scratchFactory.LiveDatabaseMigrator.Connector;
    private readonly StateReader stateReader = scratchFactory.LiveDatabaseMigrator.Reader;

    private RunContext Context => liveConnector.Context;

    /// <summary>Compares the live schema with a given description.</summary>
    public DriftReport CompareWith(SchemaDescription expected)
    {
        ShowCheckOnStatusPage();
        try
        {
            var actual = engine.Describe(liveConnector, stateReader);
            return Compare(expected, actual);
        }
        finally
        {
            RemoveCheckFromStatusPage();
        }
    }

    /// <summary>Compares the live schema with a replay of the migrations that the live database has applied.</summary>
    public DriftReport CompareWithAppliedMigrations()
    {
        ShowCheckOnStatusPage();
        try
        {
            var (status, actual) = liveConnector.Read(ReadStatusAndSchema);
            ThrowIfHistoryCannotBeReplayed(status);
            WarnAboutUnfinishedMigrations(status);

            var appliedMigrations = status.Folder.Migrations.Where(migration => status.IsApplied(migration.Version));
            var expected = Replay(status.Folder, appliedMigrations);
            return Compare(expected, actual);
        }
        finally
        {
            RemoveCheckFromStatusPage();
        }
    }

    /// <summary>
    /// Runs the given migrations in a scratch database and returns the resulting schema. No other migration runs, even if one of the
    /// given migrations depends on it.
    /// </summary>
    public SchemaDescription Replay(MigrationFolder folder, IEnumerable<Migration> migrations) =>
        scratchFactory.MigrateAndDescribe(folder, migrations, scratchMigrator => RunMigrations(scratchMigrator, migrations));

    /// <summary>
    /// Throws if the report contains harmful drift, so that dbwrap exits with code 65. That drift also appears on dbwrap's status web page.
    /// Harmless drift, such as a changed comment, only causes a warning.
    /// </summary>
    /// <param name="nextStep">The advice that ends the error message.</param>
    public void ThrowIfHarmfulDrift(DriftReport report, string nextStep)
    {
        if (!report.HasDrift)
        {
            Context.Log.Information("No drift");
            return;
        }

        if (report.Differences.All(difference => difference.IsHarmless))
        {
            var headlines = MessageText.List(report.Differences.Select(difference => difference.Headline));
            Context.Log.Warning("The schema has drifted, in ways that do no harm: {Differences}. See `dbwrap drift`", headlines);
            return;
        }

        var findings = report.FormatDifferences();
        Context.Progress.PostDriftFindings(findings);

        var findingLines = "\n" + string.Join('\n', findings);
        var indentedFindings = findingLines.ReplaceLineEndings("\n  ");
        var problem = $"The schema of {liveConnector.DisplayName} has drifted: {report.Summary}.{indentedFindings}";
        throw new WrapperException(ExitCode.InvalidMigrations, problem, nextStep);
    }

    /// <summary>
    /// Reads which migrations are applied, and reads the schema. Both results must describe the same moment. If another process committed a
    /// migration between the two reads, that migration would look like drift. The reads are therefore repeated until the status stays the
    /// same.
    /// </summary>
    private StatusAndSchema ReadStatusAndSchema(IConnection connection)
    {
        var statusBefore = stateReader.ReadStatus(connection);
        while (true)
        {
            var schema = engine.Describe(connection, statusBefore.State.Tables);
            var statusAfter = stateReader.ReadStatus(connection);
            if (statusAfter.PendingMigrations.Count == statusBefore.PendingMigrations.Count)
            {
                return new StatusAndSchema(statusAfter, schema);
            }

            statusBefore = statusAfter;
        }
    }

    /// <summary>Throws unless the folder contains every applied migration, with the text that was applied.</summary>
    private static void ThrowIfHistoryCannotBeReplayed(DatabaseStatus status)
    {
        var mismatches = HistoryValidator.FindMismatches(status);
        HistoryValidator.ThrowIfAny(mismatches);

        if (status.AppliedWithoutFile.Count > 0)
        {
            // The database has applied migrations whose files are not in the folder, for example because a newer release has run.
            var unknownNames = status.AppliedWithoutFile.Select(historyRow => HistoryValidator.GetDisplayName(status, historyRow));
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The database has {MessageText.List(unknownNames)}, which {status.Folder.Path} lacks, so its schema cannot be replayed.",
                "Use the folder of the release that it is at, or a stored description with --expected."
            );
        }
    }

    private void WarnAboutUnfinishedMigrations(DatabaseStatus status)
    {
        // A half-run migration has committed only some of its statements.
        var halfRunNames = status.HalfRunEntries.Select(journalEntry => journalEntry.Name);

        // A migration that is both applied and pending is a repeatable migration that was edited after it last ran.
        var editedMigrations = status.PendingMigrations.Where(migration => status.IsApplied(migration.Version));
        var editedNames = editedMigrations.Select(migration => migration.Name);

        foreach (var name in halfRunNames.Concat(editedNames))
        {
            Context.Log.Warning("{Migration} is running, half-run or due to run again, which may show as drift", name);
        }
    }

    private static void RunMigrations(Migrator scratchMigrator, IEnumerable<Migration> migrations)
    {
        var versions = migrations.Select(migration => migration.Version).ToHashSet();
        try
        {
            scratchMigrator.Run(scratchStatus => PlanReplay(scratchStatus, versions));
        }
        catch (WrapperException error)
        {
            throw new WrapperException(
                error.Code,
                $"The migrations cannot be replayed in a scratch database: {error.Message}",
                "The live database was not touched. `dbwrap drift --expected FILE` needs no replay."
            );
        }
    }

    /// <summary>
    /// Plans the steps that apply exactly the given versions. The folder might have a squashed baseline: one script that replaces many old
    /// migrations. The plan uses that script only if the given versions include all of the replaced migrations.
    /// </summary>
    private static List<PlannedMigration> PlanReplay(DatabaseStatus scratchStatus, HashSet<string> versions)
    {
        var steps = new List<PlannedMigration>();
        var remainingVersions = new HashSet<string>(versions);

        var baseline = scratchStatus.HasNothingApplied ? scratchStatus.Folder.SquashedBaseline : null;
        if (baseline is not null && baseline.ReplacedMigrations.All(migration => versions.Contains(migration.Version)))
        {
            steps.Add(new PlannedMigration(baseline.Script, Direction.Up) { SquashedBaseline = baseline });
            remainingVersions.ExceptWith(baseline.ReplacedMigrations.Select(migration => migration.Version));
        }

        foreach (var migration in scratchStatus.PendingMigrations)
        {
            if (remainingVersions.Contains(migration.Version))
            {
                steps.Add(new PlannedMigration(migration, Direction.Up));
                remainingVersions.Remove(migration.Version);
            }
        }

        return steps;
    }

    private DriftReport Compare(SchemaDescription expected, SchemaDescription actual)
    {
        WarnAboutUnrecordedParts(expected, actual);
        return SchemaComparison.Compare(engine.ComparisonRules, expected, actual, coverage, ignorePatterns);
    }

    /// <summary>Warns if the user asked to compare grants or owners, but the expected schema was stored without them.</summary>
    private void WarnAboutUnrecordedParts(SchemaDescription expected, SchemaDescription actual)
    {
        // OptionalSchemaParts.Details (comments, tuning options and so on) needs no warning. That part is always requested, and only files
        // from dbwrap
        // 0.1.0 lack it.
        var requestedParts = coverage & actual.Coverage & ~OptionalSchemaParts.Details;
        var unrecordedParts = requestedParts & ~expected.Coverage;
        foreach (var part in unrecordedParts.ListParts())
        {
            Context.Log.Warning(
                "The expected schema was recorded without {Part}, so they are not compared. Record it with --drift-include",
                part.ToName()
            );
        }
    }

    private void ShowCheckOnStatusPage() => Context.ReportActivity(Phase.CheckingDrift, "Checking the schema for drift");

    private void RemoveCheckFromStatusPage() => Context.Progress.Post(activity: null);

    private sealed record StatusAndSchema(DatabaseStatus Status, SchemaDescription Schema);
}

using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>Holds one database's schema against what it should be. It only reads that database.</summary>
/// <param name="ignored">Patterns of objects that may differ.</param>
public sealed class DriftCheck(ScratchDatabaseFactory scratches, Coverage coverage, string[] ignored)
{
    private readonly SchemaEngine engine = scratches.Engine;
    private readonly Connector connector = scratches.Live.Connector;
    private readonly StateReader reader = scratches.Live.Reader;

    /// <summary>The schema that exactly these migrations give, whether their ancestors are among them or not.</summary>
    public SchemaDescription Replay(MigrationFolder folder, IEnumerable<Migration> migrations) =>
        scratches.Describe(folder, migrations, scratch =>
        {
            try
            {
                scratch.Run(survey => Exactly(survey, [.. migrations.Select(migration => migration.Version)]));
            }
            catch (WrapperException error)
            {
                throw new WrapperException(
                    error.Code,
                    $"The migrations cannot be replayed in a scratch database: {error.Message}",
                    "The live database was not touched. `dbwrap drift --expected FILE` needs no replay."
                );
            }
        });

    public DriftReport Against(SchemaDescription expected) => Announced(() => Compare(expected, engine.Describe(connector, reader)));

    /// <summary>Against a replay of what the history lists as applied.</summary>
    public DriftReport AgainstApplied() =>
        Announced(() =>
        {
            var (survey, actual) = connector.Read(DescribeBetweenMigrations);
            HistoryValidator.Require(HistoryValidator.Mismatches(survey));
            if (survey.Unknown.Count > 0)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"The database has {MessageText.List(survey.Unknown.Select(row => HistoryValidator.NameOf(survey, row)))}, "
                        + $"which {survey.Folder.Path} lacks, so its schema cannot be replayed.",
                    "Use the folder of the release that it is at, or a stored description with --expected."
                );
            }

            foreach (
                var unsettled in survey
                    .HalfRun.Select(entry => entry.Name)
                    .Concat(survey.Pending.Where(IsApplied).Select(edited => edited.Name))
            )
            {
                connector.Context.Log.Warning("{Migration} is running, half-run or due to run again, which may show as drift", unsettled);
            }

            var expected = Replay(survey.Folder, survey.Folder.Migrations.Where(IsApplied));
            return Compare(expected, actual);

            bool IsApplied(Migration migration) => survey.IsApplied(migration.Version);
        });

    /// <summary>If there is drift that can do harm, shows it on the status page and ends with exit code 65.</summary>
    public void Refuse(DriftReport report, string nextStep)
    {
        if (!report.HasDrift)
        {
            connector.Context.Log.Information("No drift");
            return;
        }

        if (report.Differences.All(difference => difference.IsHarmless))
        {
            var headlines = MessageText.List(report.Differences.Select(difference => difference.Headline));
            connector.Context.Log.Warning("The schema has drifted, in ways that do no harm: {Differences}. See `dbwrap drift`", headlines);
            return;
        }

        var findings = report.Findings();
        connector.Context.Progress.PostFindings(findings);
        var details = ("\n" + string.Join('\n', findings)).ReplaceLineEndings("\n  ");
        throw new WrapperException(ExitCode.Unfit, $"The schema of {connector.Heading} has drifted: {report.Summary}.{details}", nextStep);
    }

    private static List<MigrationStep> Exactly(DatabaseStatus survey, HashSet<string> wanted)
    {
        var shortcut =
            survey.IsFresh && survey.Folder.SquashedBaseline is { } found && found.Covers.All(covered => wanted.Contains(covered.Version))
                ? found
                : null;
        var rest = survey
            .Pending.Where(pending => wanted.Contains(pending.Version))
            .ExceptBy(shortcut?.Covers.Select(covered => covered.Version) ?? [], pending => pending.Version)
            .Select(pending => new MigrationStep(pending, Direction.Up));
        return [.. shortcut is null ? rest : rest.Prepend(new MigrationStep(shortcut.Script, Direction.Up) { SquashedBaseline = shortcut })];
    }

    private DriftReport Compare(SchemaDescription expected, SchemaDescription actual)
    {
        foreach (var lacking in (coverage & actual.Coverage & ~expected.Coverage & ~Coverage.Details).Parts())
        {
            connector.Context.Log.Warning(
                "The expected schema was recorded without {Part}, so they are not compared. Record it with --drift-include",
                lacking.Word()
            );
        }

        return SchemaComparison.Compare(engine.Comparison, expected, actual, coverage, ignored);
    }

    /// <summary>A migration that commits between the two readings would look like drift.</summary>
    private (DatabaseStatus Survey, SchemaDescription Schema) DescribeBetweenMigrations(IConnection connection)
    {
        for (var before = reader.ReadStatus(connection); ;)
        {
            var (schema, after) = (engine.Describe(connection, before.State.Tables), reader.ReadStatus(connection));
            if (after.Pending.Count == before.Pending.Count)
            {
                return (after, schema);
            }

            before = after;
        }
    }

    private DriftReport Announced(Func<DriftReport> check)
    {
        connector.Context.Announce(Phase.CheckingDrift, "Checking the schema for drift");
        try
        {
            return check();
        }
        finally
        {
            connector.Context.Progress.Post(activity: null);
        }
    }
}

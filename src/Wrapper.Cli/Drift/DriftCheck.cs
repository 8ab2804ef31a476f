using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Schemas;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Drift;

/// <summary>Holds one database's schema against what it should be. It only reads that database.</summary>
internal sealed class DriftCheck
{
    public static readonly Setting[] Settings = [DriftSettings.ScratchUrl, DriftSettings.Ignore];

    private readonly IReadOnlyList<string> ignored;
    private readonly ScratchSource scratches;

    /// <summary>Checks the settings, and touches no database.</summary>
    public DriftCheck(Invocation invocation, Target target)
    {
        var table = invocation.Settings.File.Databases.FirstOrDefault(database => database.Name == target.Name);
        var settings = table is null ? invocation.Settings : invocation.Settings.For(table);
        (Target, ignored) = (target, settings.List(DriftSettings.Ignore));
        scratches = new ScratchSource(invocation, settings, target);
    }

    public Target Target { get; }

    /// <summary>For work that can do without the migrations. The folder, if it can be read, tells which table is the history.</summary>
    public static Target WithOrWithoutFolder(Invocation invocation, DatabaseEntry entry)
    {
        try
        {
            return Targets.Load(invocation, entry);
        }
        catch (WrapperException)
        {
            return Targets.WithoutFolder(invocation, entry);
        }
    }

    public static SchemaDescription Describe(Target target) =>
        Connector.Read(target, connection => connection.Describe(Locate(connection, target)));

    /// <summary>
    /// Brings an empty scratch database to where exactly these migrations lead, whether their ancestors are among them or not.
    /// </summary>
    public static void Apply(Target scratch, IEnumerable<Migration> migrations)
    {
        var wanted = migrations.Select(migration => migration.Version).ToHashSet();
        new Migrator(scratch, survey =>
        {
            var shortcut =
                survey.IsFresh && survey.Folder.Shortcut is { } found && found.Covers.All(covered => wanted.Contains(covered.Version))
                    ? found
                    : null;
            var rest = survey
                .Pending.Where(pending => wanted.Contains(pending.Version))
                .ExceptBy(shortcut?.Covers.Select(covered => covered.Version) ?? [], pending => pending.Version)
                .Select(pending => new Step(pending, Direction.Up));
            return [.. shortcut is null ? rest : rest.Prepend(new Step(shortcut.Script, Direction.Up) { Shortcut = shortcut })];
        }).Run();
    }

    /// <summary>The live schema.</summary>
    public SchemaDescription Describe() => Describe(Target);

    /// <summary>Does work on an empty database with the same folder, which is removed however the work ends.</summary>
    public T InScratch<T>(Func<Target, T> work) => scratches.Use(Target.Folder, work);

    /// <summary>The schema that these migrations give.</summary>
    public SchemaDescription Replay(IEnumerable<Migration> migrations) => Replay(Target.Folder, migrations);

    public DriftReport Against(SchemaDescription expected) => Announced(() => SchemaComparison.Compare(expected, Describe(), ignored));

    /// <summary>Against a replay of what the history lists as applied.</summary>
    public DriftReport AgainstApplied() =>
        Announced(() =>
        {
            var (survey, actual) = Connector.Read(Target, DescribeBetweenMigrations);
            Fitness.Require(Fitness.Mismatches(survey));
            if (survey.Unknown.Count > 0)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"The database has {Wording.List(survey.Unknown.Select(row => Fitness.NameOf(survey, row)))}, "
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
                Target.Log.Warning("{Migration} is running, half-run or due to run again, which may show as drift", unsettled);
            }

            return SchemaComparison.Compare(Replay(survey.Folder, survey.Folder.Migrations.Where(IsApplied)), actual, ignored);

            bool IsApplied(Migration migration) => survey.IsApplied(migration.Version);
        });

    /// <summary>If there is drift, shows it on the status page and ends with exit code 65.</summary>
    public void Refuse(DriftReport report, string nextStep)
    {
        if (report.HasDrift)
        {
            var findings = report.Findings();
            Target.Context.Progress.PostFindings(findings);
            var details = ("\n" + string.Join('\n', findings)).ReplaceLineEndings("\n  ");
            throw new WrapperException(
                ExitCode.Unfit,
                $"The schema of {PlanReport.Heading(Target)} has drifted: {report.Summary}.{details}",
                nextStep
            );
        }
    }

    private static StateTables Locate(IConnection connection, Target target)
    {
        try
        {
            return StateReader.Locate(connection, target).Tables;
        }
        catch (WrapperException)
        {
            // The history of a tool that dbwrap does not know is no reason not to describe the rest.
            return connection.Locate(target.Table ?? target.Folder.Format.History.DefaultName);
        }
    }

    /// <summary>A migration that commits between the two readings would look like drift.</summary>
    private (Survey Survey, SchemaDescription Schema) DescribeBetweenMigrations(IConnection connection)
    {
        for (var before = Survey.Take(connection, Target); ;)
        {
            var (schema, after) = (connection.Describe(before.State.Tables), Survey.Take(connection, Target));
            if (after.Pending.Count == before.Pending.Count)
            {
                return (after, schema);
            }

            before = after;
        }
    }

    private SchemaDescription Replay(MigrationFolder folder, IEnumerable<Migration> migrations) => scratches.Use(folder, scratch =>
        {
            try
            {
                Apply(scratch, migrations);
            }
            catch (WrapperException error)
            {
                throw new WrapperException(
                    error.Code,
                    $"The migrations cannot be replayed in a scratch database: {error.Message}",
                    "The live database was not touched. `dbwrap drift --expected FILE` needs no replay."
                );
            }

            return Describe(scratch);
        });

    private DriftReport Announced(Func<DriftReport> check)
    {
        Target.Announce(Phase.CheckingDrift, "Checking the schema for drift");
        try
        {
            return check();
        }
        finally
        {
            Target.Context.Progress.Post(activity: null);
        }
    }
}

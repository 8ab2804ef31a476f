using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Processes;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap drift</c>: compares a database's real schema with the expected schema. A difference is called drift. By default, dbwrap builds
/// the expected schema by running the applied migrations in a temporary database. It can instead read the schema from a recorded release
/// (<c>--release</c>) or from a file (<c>--expected</c>). The real database is only read.
/// </summary>
internal static class DriftCommand
{
    private static readonly Setting Release = new("release", "NAME", "Compare with the schema of this recorded release")
    {
        IsFlagOnly = true,
    };

    private static readonly Setting Sql = new("sql", ValueName: null, "Print only the SQL that would repair the schema")
    {
        IsFlagOnly = true,
    };

    private static readonly Setting AllowDataLoss = new("allow-data-loss", ValueName: null, "With --sql, also print SQL that loses data")
    {
        IsFlagOnly = true,
        Details = "Examples are SQL that drops a table or a column, and a change of type that rounds values.",
    };

    public static Command Definition =>
        new Command("drift", "Find schema changes that were made outside the migrations", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Compares the database's schema with the schema that its applied migrations create in a temporary database. "
                + "A difference is called drift. The command does not change your database, and exits with 1 if there is drift.",
            Examples = ["dbwrap drift", "dbwrap drift --expected schema.json", "dbwrap drift --sql > fix.sql"],
            AdditionalSettings =
            [
                DriftSettings.Expected,
                Release,
                DriftSettings.ScratchUrl,
                DriftSettings.Ignore,
                DriftSettings.Include,
                Sql,
                AllowDataLoss,
                OutputSettings.Json,
            ],
            UsedGlobalSettings = [.. GlobalSettings.ForReplayingMigrations, DatabaseSettings.MigrateCommand],
            SettingsShownFirst =
            [
                DatabaseSettings.Url,
                DatabaseSettings.Dir,
                DriftSettings.Expected,
                Release,
                DriftSettings.Ignore,
                Sql,
                AllowDataLoss,
                OutputSettings.Json,
            ],
        };

    private static int Run(Invocation invocation)
    {
        var settings = invocation.Settings;
        RefuseBothFlags(settings, Sql, OutputSettings.Json);
        RefuseBothFlags(settings, Release, DriftSettings.Expected);

        var printsSql = settings.IsOn(Sql);
        var allowsDataLoss = settings.IsOn(AllowDataLoss);
        if (allowsDataLoss && !printsSql)
        {
            // --allow-data-loss only changes the script that --sql prints, so it has no meaning without --sql.
            throw new WrapperException(ExitCode.Usage, $"{AllowDataLoss.Flag} says what {Sql.Flag} prints.", $"Add {Sql.Flag}.");
        }

        // The SQL script can repair only one database, so with --sql the user must choose a single database.
        var entries = printsSql ? [DatabaseEntry.SelectOne(invocation, Sql.Flag)] : DatabaseEntry.Select(invocation);

        // The files of all databases are read first, so that a bad file stops the command before the first slow comparison.
        var comparisons = PrepareComparisons(entries, settings);
        var results = comparisons.Select(Compare).ToList();

        if (printsSql)
        {
            PrintRepairScript(results[0], allowsDataLoss);
        }
        else if (settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJsonPerDatabase(
                results,
                result => result.Database.Name,
                (json, result) => result.Report.WriteFields(json)
            );
        }
        else
        {
            invocation.Output.WriteLine(string.Join("\n\n", results.Select(FormatText)));
        }

        var hasDrift = results.Exists(result => result.Report.HasDrift);
        return hasDrift ? (int)ExitCode.CheckFailed : (int)ExitCode.Success;
    }

    private static void RefuseBothFlags(Settings settings, Setting first, Setting second)
    {
        if (settings.FindFlag(first) is not null && settings.FindFlag(second) is not null)
        {
            throw new WrapperException(ExitCode.Usage, $"{first.Flag} and {second.Flag} cannot be combined.", "Leave one of them out.");
        }
    }

    private static List<Comparison> PrepareComparisons(IReadOnlyList<DatabaseEntry> entries, Settings settings)
    {
        var releaseName = settings.GetText(Release);
        if (releaseName is null)
        {
            return entries.Select(PrepareComparisonWithoutRelease).ToList();
        }

        var databases = entries.Select(DatabaseComponents.CreateWithFolderIfReadable);
        var comparisons = new List<Comparison>();
        foreach (var target in ReleaseTarget.Resolve(databases, releaseName))
        {
            var database = target.Database;

            // Release is not null, because Resolve was given a release's name.
            var expectedSchema = target.Release!.ReadSchema(database.SchemaEngine.Engine);
            comparisons.Add(new Comparison(database, $"release {releaseName}", expectedSchema, database.CreateDriftCheck()));
        }

        return comparisons;
    }

    private static Comparison PrepareComparisonWithoutRelease(DatabaseEntry entry)
    {
        // The folder is required only when the expected schema has to be built from the migrations.
        var expectedFilePath = entry.Settings.GetText(DriftSettings.Expected);
        var database = expectedFilePath is null
            ? DatabaseComponents.CreateWithFolder(entry)
            : DatabaseComponents.CreateWithFolderIfReadable(entry);

        var sourceName = expectedFilePath ?? "the applied migrations";
        var expectedSchema = database.ReadExpectedSchema();
        return new Comparison(database, sourceName, expectedSchema, database.CreateDriftCheck());
    }

    private static ComparisonResult Compare(Comparison comparison)
    {
        var check = comparison.Check;
        var report = comparison.ExpectedSchema is null
            ? check.CompareWithAppliedMigrations()
            : check.CompareWith(comparison.ExpectedSchema);
        return new ComparisonResult(comparison.Database, comparison.SourceName, report);
    }

    private static void PrintRepairScript(ComparisonResult result, bool allowsDataLoss)
    {
        var repairPlan = result.Report.Plan;
        var script = repairPlan.BuildScript(allowsDataLoss);
        if (!allowsDataLoss && repairPlan.SkippedDifferences.Count > 0)
        {
            var omittedCount = MessageText.Count(repairPlan.SkippedDifferences.Count, "difference");
            var log = result.Database.Context.Log;
            log.Warning("The script leaves out {Count}, because data would be lost. Its last lines say more", omittedCount);
        }

        // Control characters are escaped only for a terminal. A script that goes to a file or a pipe must keep them.
        var outputText = StandardStreams.OutputIsTerminal ? ControlCharacters.Escape(script) : script;
        StandardStreams.WriteOutput(Encoding.UTF8.GetBytes(outputText));
    }

    private static string FormatText(ComparisonResult result)
    {
        var comparedSchemas = $"{result.Database.Connector.DisplayName} and {result.SourceName}";
        var conclusion = $"No drift between {comparedSchemas}.";
        if (result.Report.HasDrift)
        {
            conclusion = $"{result.Report.Summary} between {comparedSchemas}.\n"
                + "With --sql, the fixes are printed as one transaction, and those that lose data as comments.";
        }

        // The report's text can be empty, and then the conclusion must not begin with empty lines.
        return $"{result.Report.ToText()}\n\n{conclusion}".TrimStart();
    }

    /// <summary>A comparison that is ready to run for one database.</summary>
    /// <param name="SourceName">The source of the expected schema, as the output names it, such as "release 2.1".</param>
    /// <param name="ExpectedSchema">The stored schema. Null if the schema has to be built by running the applied migrations.</param>
    private sealed record Comparison(DatabaseComponents Database, string SourceName, SchemaDescription? ExpectedSchema, DriftCheck Check);

    private sealed record ComparisonResult(DatabaseComponents Database, string SourceName, DriftReport Report);
}

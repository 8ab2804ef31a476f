using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Schemas.Linting;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap lint</c>: reads the migration files and reports SQL that is risky to run while the application is live.
/// The command never opens the database. It uses the database's URL, if there is one, only to learn the SQL dialect.
/// </summary>
internal static class LintCommand
{
    /// <summary>The value of <c>--lint-enable</c> that turns on every optional rule.</summary>
    private const string AllOptionalRules = "all";

    private static readonly Setting Since = new("since", "VERSION", "Do not check this migration or those before it")
    {
        Topic = SettingTopic.Lint,
        IsRepeatable = true,
    };

    private static readonly Setting Ignore = new("lint-ignore", "RULE", "Turn this rule off for every file")
    {
        Topic = SettingTopic.Lint,
        IsRepeatable = true,
    };

    private static readonly Setting Enable = new("lint-enable", "RULE", "Turn this optional rule on")
    {
        Topic = SettingTopic.Lint,
        IsRepeatable = true,
        Details = "Write `all` to turn on every optional rule.",
    };

    private static readonly Setting Dialect = new("dialect", ListDialects(), "The SQL dialect of the files")
    {
        Topic = SettingTopic.Lint,
        DefaultDescription = "taken from the URL, or guessed",
    };

    public static Command Definition =>
        new Command("lint", "Find SQL that is risky to run on a live database", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Reads the migration files and reports SQL that would block a live database, or break the application's "
                + "previous release during a deploy. No database is needed. It exits with 1 if it finds something.",
            Examples = ["dbwrap lint", "dbwrap lint --since 41 --json"],
            AdditionalSettings = [Since, Ignore, Enable, Dialect, OutputSettings.Json],
            UsedGlobalSettings = GlobalSettings.ForReadingFolder,
            SettingsShownFirst = [DatabaseSettings.Dir, Since, Ignore, Enable, Dialect, OutputSettings.Json],
            IsOffline = true,
        };

    /// <summary>
    /// Builds the value that the help shows for <c>--dialect</c>: the main name of each kind of database, separated by "|".
    /// </summary>
    private static string ListDialects() => string.Join('|', Engines.All.Select(schemaEngine => schemaEngine.Engine.Names[0]));

    private static int Run(Invocation invocation)
    {
        var asJson = invocation.Settings.IsOn(OutputSettings.Json);

        var results = new List<FolderLintResult>();
        foreach (var entry in DatabaseEntry.ExceptExternallyMigrated(SelectDatabases(invocation)))
        {
            results.Add(LintFolder(entry));
        }

        if (asJson)
        {
            LintOutput.PrintJson(invocation.Output, results);
        }
        else
        {
            LintOutput.PrintText(invocation.Output, results, invocation.Logging.Secrets);
        }

        var hasFindings = results.Exists(result => result.Report.Findings.Count > 0);
        return hasFindings ? (int)ExitCode.CheckFailed : (int)ExitCode.Success;
    }

    private static IReadOnlyList<DatabaseEntry> SelectDatabases(Invocation invocation)
    {
        var since = invocation.Settings.Find(Since);
        if (since is null)
        {
            return DatabaseEntry.Select(invocation, urlOptional: true);
        }

        // Each database has its own folder with its own versions, so with --since the user must choose a single database.
        return [DatabaseEntry.SelectOne(invocation, since.Origin, urlOptional: true)];
    }

    private static FolderLintResult LintFolder(DatabaseEntry entry)
    {
        var ignoredRules = ReadIgnoredRules(entry.Settings);
        var enabledRules = ReadEnabledRules(entry.Settings);
        var rules = FindRulesFromSettings(entry);

        var folder = entry.ReadFolder();
        var lastSkippedMigrations = FindLastSkippedMigrations(entry.Settings, folder);
        var skippedVersions = folder.Graph.GetVersionsWithAncestors(lastSkippedMigrations);

        if (rules is null)
        {
            // Neither --dialect nor a URL says which kind of database the files are for, so guess that from their SQL.
            var rulesOfEachEngine = Engines.All.Select(schemaEngine => schemaEngine.LintRules);
            rules = EngineGuess.ChooseRules(rulesOfEachEngine, folder.Migrations);
            entry.Invocation.Context.Log.Information("Reading {Folder} as {Dialect} (see --dialect)", folder.Path, rules.Engine.Names[0]);
        }

        // The linter reads the skipped migrations too, to learn the schema, but reports nothing about them.
        var linter = new Linter(rules, ignoredRules) { Enabled = enabledRules };
        var report = linter.Check(folder.Migrations, migration => !skippedVersions.Contains(migration.Version));
        return new FolderLintResult(entry.Name, rules.Engine, report);
    }

    private static List<string> ReadIgnoredRules(Settings settings)
    {
        var ruleNames = settings.GetCommaSeparatedWords(Ignore);
        var unknownName = ruleNames.Find(ruleName => !LintRuleNames.All.Contains(ruleName));
        if (unknownName is not null)
        {
            var origin = settings.Find(Ignore)!.Origin;
            var suggestion = SpellingSuggestion.DidYouMean(unknownName, LintRuleNames.All);
            throw new WrapperException(
                ExitCode.Usage,
                $"{origin} names the unknown rule '{unknownName}'.",
                $"{suggestion}The rules are: {string.Join(", ", LintRuleNames.All)}."
            );
        }

        return ruleNames;
    }

    private static List<string> ReadEnabledRules(Settings settings)
    {
        var ruleNames = settings.GetChoices(Enable, [.. LintRuleNames.Optional, AllOptionalRules]);
        return ruleNames.Contains(AllOptionalRules) ? LintRuleNames.Optional.ToList() : ruleNames;
    }

    /// <summary>
    /// Finds the lint rules for the kind of database that <c>--dialect</c> names. Without that setting, the URL decides. Returns null if
    /// neither is set.
    /// </summary>
    private static LintRules? FindRulesFromSettings(DatabaseEntry entry)
    {
        var dialectNames = Engines.All.SelectMany(schemaEngine => schemaEngine.Engine.Names).ToArray();
        var dialect = entry.Settings.GetChoice(Dialect, dialectNames);
        if (dialect is not null)
        {
            return Engines.All.First(schemaEngine => schemaEngine.Engine.Names.Contains(dialect)).LintRules;
        }

        // entry.Database is the parsed URL, and is null if no URL is set.
        return entry.Database is null ? null : Engines.GetEngineOf(entry.Database).LintRules;
    }

    /// <summary>Finds the migrations that <c>--since</c> names. Version 0 skips nothing, unless the folder has such a migration.</summary>
    private static List<Migration> FindLastSkippedMigrations(Settings settings, MigrationFolder folder)
    {
        var migrations = new List<Migration>();
        foreach (var version in settings.GetList(Since))
        {
            var meansNoMigration = version == "0" && folder.Graph.Find(version) is null;
            if (!meansNoMigration)
            {
                migrations.Add(folder.GetByVersionOrName(version));
            }
        }

        return migrations;
    }
}

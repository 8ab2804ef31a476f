using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Schemas.Linting;

namespace Wrapper.Cli.Commands;

internal static class LintCommand
{
    private static readonly Setting Since = new("since", "VERSION", "Leave out this version and its ancestors") { Repeatable = true };
    private static readonly Setting Ignore = new("lint-ignore", "RULE", "Silence this rule in every file") { Repeatable = true };
    private static readonly Setting Enable = new("lint-enable", "RULE", "Also check this optional rule, or with 'all' each of them")
    {
        Repeatable = true,
    };
    private static readonly Setting Dialect = new(
        "dialect",
        string.Join('|', Engines.All.Select(known => known.Engine.Names[0])),
        "The SQL's engine (default: the URL's, else guessed)"
    );

    public static Command Definition =>
        new("lint", "Find SQL that hurts a live system or the previous release", Run)
        {
            Settings = [Since, Ignore, Enable, Dialect, SharedSettings.Json],
            IsOffline = true,
            Examples = ["dbwrap lint", "dbwrap lint --since 41 --json"],
        };

    private static int Run(Invocation invocation)
    {
        var (settings, output) = (invocation.Settings, invocation.Output);
        var asJson = settings.IsOn(SharedSettings.Json);
        var entries = settings.Find(Since) is { } since
            ? [DatabaseEntry.SelectOne(invocation, since.Origin, urlOptional: true)]
            : DatabaseEntry.Select(invocation, urlOptional: true);
        var results = DatabaseEntry.WithFolders(entries).Select(entry => Check(invocation, entry)).ToList();
        if (asJson)
        {
            output.JsonPerDatabase(results, result => result.Database, Write);
        }
        else
        {
            Print(invocation, results.ConvertAll(result => result.Report));
        }

        return results.Exists(result => result.Report.Findings.Count > 0) ? (int)ExitCode.Found : 0;
    }

    private static Result Check(Invocation invocation, DatabaseEntry entry)
    {
        var ignored = IgnoredRules(entry.Settings);
        var enabled = entry.Settings.Words(Enable, [.. Rules.Optional, "all"]);
        var name = entry.Settings.Choice(Dialect, [.. Engines.All.SelectMany(known => known.Engine.Names)]);
        var chosen = Engines.All.FirstOrDefault(known =>
            name is null ? known.Engine == entry.Database?.Engine : known.Engine.Names.Contains(name)
        );
        var folder = entry.ReadFolder();
        var old = folder.Graph.WithAncestors(
            entry.Settings.List(Since).Where(version => version != "0" || folder.Graph.Find(version) is not null).Select(folder.Require)
        );
        var rules = chosen?.Lint ?? EngineGuess.For(Engines.All.Select(known => known.Lint), folder.Migrations);
        if (chosen is null)
        {
            invocation.Context.Log.Information("Reading {Folder} as {Dialect} (see --dialect)", folder.Path, rules.Engine.Names[0]);
        }

        var linter = new Linter(rules, ignored) { Enabled = enabled.Contains("all") ? Rules.Optional : enabled };
        return new Result(entry.Name, rules.Engine, linter.Check(folder.Migrations, migration => !old.Contains(migration.Version)));
    }

    private static List<string> IgnoredRules(Settings settings)
    {
        var rules = settings.List(Ignore).SelectMany(text => text.Split(',', StringSplitOptions.TrimEntries)).ToList();
        return rules.Find(rule => !Rules.All.Contains(rule)) is { } unknown
            ? throw new WrapperException(
                ExitCode.Usage,
                $"{settings.Find(Ignore)!.Origin} names the unknown rule '{unknown}'.",
                $"{SpellingSuggestion.For(unknown, Rules.All)}The rules are: {string.Join(", ", Rules.All)}."
            )
            : rules;
    }

    private static void Print(Invocation invocation, List<LintReport> reports)
    {
        var findings = reports.SelectMany(report => report.Findings).ToList();
        foreach (var finding in findings)
        {
            var headline = $"{finding.Source.Locate(finding.Offset)}: {finding.Rule}: {finding.Problem}".ReplaceLineEndings(" ");
            var excerpt = finding.Source.Bytes.Length > 0 ? finding.Source.Excerpt(finding.Offset) + "\n" : "";
            invocation.Output.Line(invocation.Logging.Redaction.Apply($"{headline}\n{excerpt}  {finding.Fix.ReplaceLineEndings(" ")}\n"));
        }

        if (reports.SelectMany(report => report.Unchecked).Select(script => script.Path).ToList() is [_, ..] scripts)
        {
            invocation.Output.Line($"Not SQL, so not checked: {MessageText.List(scripts)}.");
        }

        var silenced = reports.Sum(report => report.Silenced);
        var scope = MessageText.Count(reports.Sum(report => report.Checked), "migration") + (silenced > 0 ? $" ({silenced} silenced)" : "");
        invocation.Output.Line(
            findings.Count == 0
                ? $"No findings in {scope}."
                : $"{MessageText.Count(findings.Count, "finding")} in {scope}. To accept one, put `-- dbwrap: lint-ignore RULE` above it."
        );
    }

    private static void Write(Utf8JsonWriter json, Result result)
    {
        json.WriteString("dialect", result.Engine.Names[0]);
        json.WriteNumber("checked", result.Report.Checked);
        json.WriteNumber("silenced", result.Report.Silenced);
        json.WriteObjects("unchecked", result.Report.Unchecked, script => WriteFile(json, script, script.Path));
        json.WriteObjects("findings", result.Report.Findings, finding =>
        {
            WriteFile(json, finding.Migration, finding.Source.Path);
            json.WriteNumber("line", finding.Line);
            json.WriteNumber("column", finding.Column);
            json.WriteString("rule", finding.Rule);
            json.WriteString("message", finding.Problem);
            json.WriteString("fix", finding.Fix);
        });
    }

    private static void WriteFile(Utf8JsonWriter json, Migration migration, string path)
    {
        json.WriteString("version", migration.Version);
        json.WriteString("file", path);
    }

    private sealed record Result(string Database, Engine Engine, LintReport Report);
}

using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Schemas.Linting;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Prints the result of <c>dbwrap lint</c> as text or as JSON. In the text, each finding has a headline with its place and its rule,
/// then the line of SQL, and then the advice. A last line counts the findings of all folders.
/// </summary>
internal static class LintOutput
{
    public static void PrintText(Stdout output, IReadOnlyList<FolderLintResult> results, SecretMasker secretMasker)
    {
        var reports = results.Select(result => result.Report).ToList();
        PrintFindings(output, reports, secretMasker);

        var uncheckedPaths = reports.SelectMany(report => report.UncheckedPrograms).Select(migration => migration.Path).ToList();
        if (uncheckedPaths.Count > 0)
        {
            output.WriteLine($"Not SQL, so not checked: {MessageText.List(uncheckedPaths)}.");
        }

        output.WriteLine(Summarize(reports));
    }

    public static void PrintJson(Stdout output, IReadOnlyList<FolderLintResult> results) =>
        output.WriteJsonPerDatabase(results, result => result.DatabaseName, WriteResult);

    private static void PrintFindings(Stdout output, List<LintReport> reports, SecretMasker secretMasker)
    {
        foreach (var finding in reports.SelectMany(report => report.Findings))
        {
            var location = finding.Source.Locate(finding.Offset);
            var headline = $"{location}: {finding.Rule}: {finding.Problem}".ReplaceLineEndings(" ");

            // The excerpt is the line of SQL that the finding points to.
            var hasSourceText = finding.Source.Bytes.Length > 0;
            var excerpt = hasSourceText ? finding.Source.Excerpt(finding.Offset) + "\n" : "";
            var advice = finding.Fix.ReplaceLineEndings(" ");

            output.WriteLine(secretMasker.Mask($"{headline}\n{excerpt}  {advice}\n"));
        }
    }

    private static string Summarize(List<LintReport> reports)
    {
        var findingCount = reports.Sum(report => report.Findings.Count);
        var checkedCount = reports.Sum(report => report.CheckedCount);

        // A finding is silenced if a comment in the file, or --lint-ignore, turns its rule off.
        var silencedCount = reports.Sum(report => report.SilencedCount);

        var checkedMigrationsText = MessageText.Count(checkedCount, "migration");
        if (silencedCount > 0)
        {
            checkedMigrationsText += $" ({silencedCount} silenced)";
        }

        if (findingCount == 0)
        {
            return $"No findings in {checkedMigrationsText}.";
        }

        var findingsText = MessageText.Count(findingCount, "finding");
        return $"{findingsText} in {checkedMigrationsText}. To accept one, put `-- dbwrap: lint-ignore RULE` above it.";
    }

    private static void WriteResult(Utf8JsonWriter json, FolderLintResult result)
    {
        var report = result.Report;
        json.WriteString("dialect", result.Engine.Names[0]);
        json.WriteNumber("checked", report.CheckedCount);
        json.WriteNumber("silenced", report.SilencedCount);
        json.WriteObjectArray("unchecked", report.UncheckedPrograms, migration => WriteFileFields(json, migration.Version, migration.Path));

        json.WriteStartArray("findings");
        foreach (var finding in report.Findings)
        {
            json.WriteStartObject();
            WriteFileFields(json, finding.Migration.Version, finding.Source.Path);
            json.WriteNumber("line", finding.Line);
            json.WriteNumber("column", finding.Column);
            json.WriteString("rule", finding.Rule);
            json.WriteString("message", finding.Problem);
            json.WriteString("fix", finding.Fix);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteFileFields(Utf8JsonWriter json, string version, string path)
    {
        json.WriteString("version", version);
        json.WriteString("file", path);
    }
}

/// <summary>What the linter found in one database's migration folder.</summary>
/// <param name="DatabaseName">The database's name in dbwrap.toml.</param>
/// <param name="Engine">The engine whose SQL dialect and rules were used.</param>
internal sealed record FolderLintResult(string DatabaseName, Engine Engine, LintReport Report);

using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drift;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Schemas;
using Wrapper.Processes;

namespace Wrapper.Cli.Commands;

internal static class DriftCommand
{
    private static readonly Setting Sql = new("sql", null, "Print only the SQL that mends the drift") { FlagOnly = true };

    public static Command Definition => new("drift", "Compare the live schema with the expected one", Run)
    {
        Settings = [DriftSettings.Expected, .. DriftCheck.Settings, Sql, SharedSettings.Json],
        Examples = ["dbwrap drift", "dbwrap drift --expected schema.json", "dbwrap drift --sql > fix.sql"],
    };

    private static int Run(Invocation invocation)
    {
        var asSql = invocation.Settings.IsOn(Sql);
        if (asSql && invocation.Settings.FromFlag(SharedSettings.Json) is not null)
        {
            throw new WrapperException(ExitCode.Usage, "--sql and --json cannot be combined.", "The JSON holds the same statements, as `fix`.");
        }

        var entries = asSql ? [DatabaseEntry.SelectOne(invocation, Sql.Flag)] : DatabaseEntry.Select(invocation);
        var results = entries.Select(entry => Prepare(invocation, entry)).ToList().ConvertAll(check => check());
        if (asSql)
        {
            PrintScript(results[0].Report);
        }
        else if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(results, result => result.Target.Name, (json, result) => result.Report.WriteFields(json));
        }
        else
        {
            invocation.Output.Line(string.Join("\n\n", results.Select(ToText)));
        }

        return results.Exists(result => result.Report.HasDrift) ? (int)ExitCode.Found : 0;
    }

    /// <summary>Reads all files, so that a bad one stops the command before any replay.</summary>
    private static Func<Result> Prepare(Invocation invocation, DatabaseEntry entry)
    {
        var file = entry.Settings.Text(DriftSettings.Expected);
        var target = file is null ? Targets.Load(invocation, entry) : DriftCheck.WithOrWithoutFolder(invocation, entry);
        var (check, expected) = (new DriftCheck(invocation, target), StoredDescription.Find(entry.Settings, target));
        return () => new Result(target, file ?? "the applied migrations", expected is null ? check.AgainstApplied() : check.Against(expected));
    }

    private static string ToText(Result result)
    {
        var (report, heading) = (result.Report, PlanReport.Heading(result.Target));
        var verdict = report.HasDrift
            ? $"{report.Summary} between {heading} and {result.Source}.\nWith --sql, the fixes are printed in the order in which they must run."
            : $"No drift between {heading} and {result.Source}.";
        return $"{report.ToText()}\n\n{verdict}".TrimStart();
    }

    /// <summary>Byte for byte, since a control character that was escaped would make another definition.</summary>
    private static void PrintScript(DriftReport report) =>
        StandardStreams.WriteOutput(Encoding.UTF8.GetBytes(report.HasDrift ? report.Script + "\n" : ""));

    /// <param name="Source">What said which schema to expect.</param>
    private sealed record Result(Target Target, string Source, DriftReport Report);
}

using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Processes;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Commands;

internal static class DriftCommand
{
    private static readonly Setting Release = new("release", "NAME", "Compare with the schema of this recorded release")
    {
        FlagOnly = true,
    };
    private static readonly Setting Sql = new("sql", null, "Print only the SQL that mends the drift") { FlagOnly = true };
    private static readonly Setting AllowDataLoss = new(
        "allow-data-loss",
        null,
        "With --sql, also drop tables and columns, and round values"
    )
    {
        FlagOnly = true,
    };

    public static Command Definition =>
        new("drift", "Compare the live schema with the expected one", Run)
        {
            Settings =
            [
                DriftSettings.Expected,
                Release,
                DriftSettings.ScratchUrl,
                DriftSettings.Ignore,
                DriftSettings.Include,
                Sql,
                AllowDataLoss,
                SharedSettings.Json,
            ],
            Examples = ["dbwrap drift", "dbwrap drift --expected schema.json", "dbwrap drift --sql > fix.sql"],
        };

    private static int Run(Invocation invocation)
    {
        RefuseBoth(invocation.Settings, Sql, SharedSettings.Json);
        RefuseBoth(invocation.Settings, Release, DriftSettings.Expected);
        var (asSql, mayLoseData) = (invocation.Settings.IsOn(Sql), invocation.Settings.IsOn(AllowDataLoss));
        if (mayLoseData && !asSql)
        {
            throw new WrapperException(ExitCode.Usage, $"{AllowDataLoss.Flag} says what {Sql.Flag} prints.", $"Add {Sql.Flag}.");
        }

        var entries = asSql ? [DatabaseEntry.SelectOne(invocation, Sql.Flag)] : DatabaseEntry.Select(invocation);
        var checks = invocation.Settings.Text(Release) is { } release
            ? ReleaseTarget
                .Resolve(entries.Select(DatabaseComponents.WithFolderIfAny), release)
                .Select(choice => Prepare(choice.Wiring, $"release {release}", choice.Goal!.Schema(choice.Wiring.Engine.Engine)))
            : entries.Select(Prepare);

        // All files are read first, so that a bad one stops the command before any replay.
        var results = checks.ToList().ConvertAll(check => check());
        if (asSql)
        {
            PrintScript(results[0], mayLoseData);
        }
        else if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(results, result => result.Wiring.Name, (json, result) => result.Report.WriteFields(json));
        }
        else
        {
            invocation.Output.Line(string.Join("\n\n", results.Select(ToText)));
        }

        return results.Exists(result => result.Report.HasDrift) ? (int)ExitCode.Found : 0;
    }

    private static void RefuseBoth(Settings settings, Setting first, Setting second)
    {
        if (settings.FromFlag(first) is not null && settings.FromFlag(second) is not null)
        {
            throw new WrapperException(ExitCode.Usage, $"{first.Flag} and {second.Flag} cannot be combined.", "Leave one of them out.");
        }
    }

    private static Func<Result> Prepare(DatabaseEntry entry)
    {
        var file = entry.Settings.Text(DriftSettings.Expected);
        var wiring = file is null ? DatabaseComponents.WithFolder(entry) : DatabaseComponents.WithFolderIfAny(entry);
        return Prepare(wiring, file ?? "the applied migrations", wiring.Expected());
    }

    private static Func<Result> Prepare(DatabaseComponents wiring, string source, SchemaDescription? expected)
    {
        var check = wiring.Drift();
        return () => new Result(wiring, source, expected is null ? check.AgainstApplied() : check.Against(expected));
    }

    private static string ToText(Result result)
    {
        var (report, heading) = (result.Report, result.Wiring.Connector.Heading);
        var verdict = report.HasDrift
            ? $"{report.Summary} between {heading} and {result.Source}.\n"
                + "With --sql, the fixes are printed as one transaction, and those that lose data as comments."
            : $"No drift between {heading} and {result.Source}.";
        return $"{report.ToText()}\n\n{verdict}".TrimStart();
    }

    /// <summary>A control character in a definition is escaped for a terminal, and must stay as it is for a database.</summary>
    private static void PrintScript(Result result, bool mayLoseData)
    {
        var script = result.Report.Plan.Script(mayLoseData);
        if (!mayLoseData && result.Report.Plan.Held is { Count: > 0 } held)
        {
            var count = MessageText.Count(held.Count, "difference");
            result.Wiring.Context.Log.Warning("The script leaves out {Count}, because data would be lost. Its last lines say more", count);
        }

        StandardStreams.WriteOutput(Encoding.UTF8.GetBytes(StandardStreams.OutputIsTerminal ? Printable.Of(script) : script));
    }

    /// <param name="Source">What said which schema to expect.</param>
    private sealed record Result(DatabaseComponents Wiring, string Source, DriftReport Report);
}

using Wrapper.Cli.Background;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Background;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Commands;

internal static class BackgroundStatusCommand
{
    private static readonly Setting Check = new("check", null, "Exit 1 unless every background migration has finished") { FlagOnly = true };

    public static Command Definition =>
        new("background status", "Show the progress and the errors of background migrations", Run)
        {
            Settings = [Check, SharedSettings.Json],
            Examples = ["dbwrap background status", "dbwrap background status --check --json"],
        };

    private static int Run(Invocation invocation)
    {
        var results = BackgroundTargets.Load(invocation).ConvertAll(one => (one.Target, Standings: Read(one.Target)));
        var redaction = invocation.Logging.Redaction;
        invocation.Context.Progress.Post(activity: null);
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Target.Name,
                (json, result) => json.WriteObjects("migrations", result.Standings, standing =>
                    {
                        json.WriteString("version", standing.Migration.Version);
                        json.WriteString("name", standing.Migration.Name);
                        BackgroundReport.Write(json, standing, redaction);
                    })
            );
        }
        else
        {
            results.ForEach(result => Print(invocation.Output, result.Target, result.Standings, redaction));
        }

        var isUnfinished = results.SelectMany(result => result.Standings).Any(standing => standing.State != BackgroundState.Finished);
        return invocation.Settings.IsOn(Check) && isUnfinished ? (int)ExitCode.Found : 0;
    }

    private static List<BackgroundStanding> Read(Target target) =>
        Connector.Read(target, connection =>
            BackgroundStanding
                .Of(Survey.Take(connection, target, wholeJournal: true))
                .ConvertAll(standing => standing.Measured(target, connection))
        );

    private static void Print(Stdout output, Target target, List<BackgroundStanding> standings, Redaction redaction)
    {
        var counts = standings.CountBy(standing => standing.Label).Select(count => $"{count.Value} {count.Key}");
        output.Line($"{PlanReport.Heading(target)}: {string.Join(", ", counts.DefaultIfEmpty("no background migrations"))}");
        output.Table(
            standings.Select(standing =>
                new[]
                {
                    "",
                    standing.Label,
                    standing.Migration.Version,
                    standing.Migration.Name,
                    BackgroundReport.Percent(standing),
                    BackgroundReport.Rows(standing),
                    redaction.Apply(BackgroundReport.Obstacle(standing)?.Split('\n')[0] ?? ""),
                }
            )
        );
    }
}

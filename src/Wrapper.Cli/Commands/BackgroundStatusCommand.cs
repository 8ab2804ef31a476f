using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Background;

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
        var databases = DatabaseEntry.WithFolders(DatabaseEntry.Select(invocation)).Select(DatabaseComponents.WithFolder).ToList();
        var results = databases.ConvertAll(wiring => (Wiring: wiring, Standings: Read(wiring)));
        var redaction = invocation.Logging.Redaction;
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Wiring.Name,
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
            results.ForEach(result => Print(invocation.Output, result.Wiring.Connector.Heading, result.Standings, redaction));
        }

        var isUnfinished = results.SelectMany(result => result.Standings).Any(standing => standing.State != BackgroundState.Finished);
        return invocation.Settings.IsOn(Check) && isUnfinished ? (int)ExitCode.Found : 0;
    }

    private static List<BackgroundMigrationStatus> Read(DatabaseComponents wiring) =>
        wiring.Connector.Read(connection =>
            BackgroundMigrationStatus
                .Of(wiring.Reader.ReadStatus(connection, wholeJournal: true))
                .ConvertAll(standing => standing.Measured(connection, wiring.Context.Log, wiring.Applying.DdlLockTimeout))
        );

    private static void Print(Stdout output, string heading, List<BackgroundMigrationStatus> standings, SecretMasker redaction)
    {
        var counts = standings.CountBy(standing => standing.Label).Select(count => $"{count.Value} {count.Key}");
        output.Line($"{heading}: {string.Join(", ", counts.DefaultIfEmpty("no background migrations"))}");
        output.Table(
            standings.Select(standing =>
                new[]
                {
                    "",
                    standing.Label,
                    standing.Migration.Version,
                    standing.Migration.Name,
                    standing.Percent,
                    standing.RowsChanged,
                    redaction.Apply(BackgroundReport.Obstacle(standing)?.Split('\n')[0] ?? ""),
                }
            )
        );
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Applying;

namespace Wrapper.Cli.Commands;

internal static class VerifyCommand
{
    public static Command Definition =>
        new("verify", "Check the folder and its checksums against the database", Run)
        {
            Settings = [SharedSettings.Json],
            Examples = ["dbwrap verify", "dbwrap verify --json"],
        };

    private static int Run(Invocation invocation)
    {
        var secrets = invocation.Context.Secrets;
        var results = DatabaseComponents
            .All(invocation)
            .ConvertAll(wiring => (Wiring: wiring, Survey: wiring.Survey()))
            .ConvertAll(seen => (seen.Wiring, seen.Survey, Problems: Problems(seen.Wiring.Migrator, seen.Survey, secrets)));
        var asJson = invocation.Settings.IsOn(SharedSettings.Json);
        foreach (var (wiring, survey, problems) in results)
        {
            HistoryValidator.Warn(survey, wiring.Context.Log);
            problems.ForEach(problem => wiring.Context.Log.Error("{Message}", problem));
            if (!asJson)
            {
                var verdict =
                    problems.Count > 0
                        ? MessageText.Count(problems.Count, "problem")
                        : $"OK, {survey.Folder.Migrations.Count - survey.Pending.Count} applied and {survey.Pending.Count} pending";
                invocation.Output.Line($"{wiring.Connector.Heading}: {verdict}");
            }
        }

        if (asJson)
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Wiring.Name,
                (json, result) =>
                {
                    json.WriteBoolean("ok", result.Problems.Count == 0);
                    json.WriteObjects("problems", result.Problems, problem => json.WriteString("message", problem));
                }
            );
        }

        return results.Exists(result => result.Problems.Count > 0) ? (int)ExitCode.Unfit : 0;
    }

    private static List<string> Problems(Migrator migrator, DatabaseStatus survey, SecretMasker secrets) =>
        [
            .. HistoryValidator
                .Mismatches(survey)
                .Concat(HistoryValidator.Latecomers(survey))
                .Concat(HistoryValidator.DirtyRows(survey))
                .Concat(survey.HalfRun.Select(entry => HistoryValidator.HalfRun(entry)))
                .Concat(survey.Pending.SelectMany(migration => Objections(() => migrator.Check(survey, [new(migration, Direction.Up)]))))
                .Concat(
                    Objections(() => migrator.RefuseReruns([.. survey.Blocking.Select(migration => new MigrationStep(migration, Direction.Up))]))
                )
                .Select(problem => secrets.Apply(problem.Message)),
        ];

    private static WrapperException[] Objections(Action check)
    {
        try
        {
            check();
            return [];
        }
        catch (WrapperException problem)
        {
            return [problem];
        }
    }
}

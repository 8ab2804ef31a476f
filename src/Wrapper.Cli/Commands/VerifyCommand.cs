using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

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
        var results = Targets
            .Load(invocation)
            .Select(target => Connector.Inspect(target))
            .Select(survey => (Survey: survey, Problems: Problems(survey)))
            .ToList();
        invocation.Context.Progress.Post(activity: null);
        var asJson = invocation.Settings.IsOn(SharedSettings.Json);
        foreach (var (survey, problems) in results)
        {
            Fitness.WarnIfAhead(survey);
            problems.ForEach(problem => survey.Target.Log.Error("{Message}", problem));
            if (!asJson)
            {
                var verdict =
                    problems.Count > 0
                        ? Wording.Count(problems.Count, "problem")
                        : $"OK, {survey.Folder.Migrations.Count - survey.Pending.Count} applied and {survey.Pending.Count} pending";
                invocation.Output.Line($"{PlanReport.Heading(survey.Target)}: {verdict}");
            }
        }

        if (asJson)
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Survey.Target.Name,
                (json, result) =>
                {
                    json.WriteBoolean("ok", result.Problems.Count == 0);
                    json.WriteObjects("problems", result.Problems, problem => json.WriteString("message", problem));
                }
            );
        }

        return results.Exists(result => result.Problems.Count > 0) ? (int)ExitCode.Unfit : 0;
    }

    private static List<string> Problems(Survey survey) =>
        [
            .. Fitness
                .Mismatches(survey)
                .Concat(Fitness.Latecomers(survey))
                .Concat(Fitness.DirtyRows(survey))
                .Concat(survey.HalfRun.Select(entry => Fitness.HalfRun(entry)))
                .Concat(survey.Pending.Select(migration => Unrunnable(survey, migration)).OfType<WrapperException>())
                .Select(problem => problem.Message),
        ];

    private static WrapperException? Unrunnable(Survey survey, Migration migration)
    {
        try
        {
            Preflight.Check(survey, new Step(migration, Direction.Up));
            return null;
        }
        catch (WrapperException problem)
        {
            return problem;
        }
    }
}

using System.Text.Json;
using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Releases;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Output;

/// <summary>The steps that a command took or, under <c>--dry-run</c>, would take.</summary>
internal static class PlanReport
{
    public static int PreviewOrRun(Invocation invocation, IReadOnlyList<Duty> duties)
    {
        var (isDry, asJson) = (invocation.Settings.IsOn(SharedSettings.DryRun), invocation.Settings.IsOn(SharedSettings.Json));
        var plans = duties.Select(duty => (duty.Target, Steps: isDry ? Preview(duty) : [])).ToArray();
        if (!isDry)
        {
            // The last plan that is asked for is the one that is carried out.
            new Gate(invocation, [.. duties.Select((duty, i) => duty with { Plan = survey => plans[i].Steps = duty.Plan(survey) })]).Pass(
                supervised: false
            );
            invocation.Context.Progress.Post(activity: null);
        }

        if (asJson)
        {
            invocation.Output.JsonPerDatabase(plans, plan => plan.Target.Name, (json, plan) => WriteSteps(json, plan.Steps, isDry));
        }
        else if (isDry)
        {
            foreach (var (target, steps) in plans)
            {
                invocation.Output.Line(
                    steps.Count == 0 ? $"{Heading(target)}: nothing to do." : $"{Heading(target)}: {Wording.Count(steps.Count, "step")}"
                );
                invocation.Output.Table(steps.Select(step => new[] { "", Verb(step), step.Migration.Version, step.Migration.Name }));
            }
        }

        return 0;
    }

    public static string Heading(Target target) =>
        target.Name == Target.DefaultName ? target.Database.Description : $"{target.Name} ({target.Database.Description})";

    public static string Verb(Step step) =>
        step.Direction == Direction.Down ? "revert"
        : step.Migration.Directives.Background ? "finish"
        : "apply";

    private static IReadOnlyList<Step> Preview(Duty duty) =>
        duty.External is null
            ? ReleaseRule.Preview(duty, Connector.Inspect(duty.Target with { CreatesDatabase = false }))
            : throw new WrapperException(
                ExitCode.Usage,
                "--dry-run cannot tell what --migrate-command would do.",
                "Ask the application's own migrator."
            );

    private static void WriteSteps(Utf8JsonWriter json, IReadOnlyList<Step> steps, bool isDry)
    {
        json.WriteBoolean("dry_run", isDry);
        json.WriteObjects("steps", steps, step =>
        {
            json.WriteString("action", Verb(step));
            json.WriteString("version", step.Migration.Version);
            json.WriteString("name", step.Migration.Name);
        });
    }
}

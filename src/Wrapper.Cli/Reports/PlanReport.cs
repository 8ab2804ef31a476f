using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Reports;

/// <summary>The steps that a command took or, under <c>--dry-run</c>, would take.</summary>
internal static class PlanReport
{
    public static void Print(Stdout output, IReadOnlyList<(Connector Database, IReadOnlyList<MigrationStep> Steps)> plans, bool isDry, bool asJson)
    {
        if (asJson)
        {
            output.JsonPerDatabase(plans, plan => plan.Database.Context.Database, (json, plan) => WriteSteps(json, plan.Steps, isDry));
            return;
        }

        foreach (var (database, steps) in isDry ? plans : [])
        {
            output.Line($"{database.Heading}: {(steps.Count == 0 ? "nothing to do." : MessageText.Count(steps.Count, "step"))}");
            output.Table(steps.Select(step => new[] { "", Verb(step), step.Migration.Version, step.Migration.Name }));
        }
    }

    public static string Verb(MigrationStep step) =>
        step.Direction == Direction.Down ? "revert"
        : step.Migration.Directives.Background ? "finish"
        : "apply";

    private static void WriteSteps(Utf8JsonWriter json, IReadOnlyList<MigrationStep> steps, bool isDry)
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

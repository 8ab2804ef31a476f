using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Prints the migrations that <c>dbwrap up</c> or <c>dbwrap down</c> has run. In a dry run, it prints those that would run. The text looks
/// like:
/// <code>
/// app.db: 2 steps
///   apply  2  002_add_email.sql
///   apply  3  003_index_email.sql
/// </code>
/// </summary>
internal static class PlanReport
{
    public static void PrintText(Stdout output, IReadOnlyList<DatabasePlan> plans)
    {
        foreach (var plan in plans)
        {
            var summary = plan.Steps.Count == 0 ? "nothing to do." : MessageText.Count(plan.Steps.Count, "step");
            output.WriteLine($"{plan.Connector.DisplayName}: {summary}");
            output.IndentedTable(plan.Steps.Select(FormatRow));
        }
    }

    public static void PrintJson(Stdout output, IReadOnlyList<DatabasePlan> plans, bool isDryRun) =>
        output.WriteJsonPerDatabase(plans, plan => plan.DatabaseName, (json, plan) => WritePlan(json, plan, isDryRun));

    /// <summary>
    /// Writes the fields that describe a step (one migration to apply or revert) into the JSON object that the caller has begun.
    /// </summary>
    public static void WriteStepFields(Utf8JsonWriter json, PlannedMigration step)
    {
        json.WriteString("action", GetActionName(step));
        json.WriteString("version", step.Migration.Version);
        json.WriteString("name", step.Migration.Name);
    }

    /// <summary>Gets the word for what a step does: "apply", "revert" or "finish".</summary>
    public static string GetActionName(PlannedMigration step)
    {
        if (step.Direction == Direction.Down)
        {
            return "revert";
        }

        // A background migration normally changes its rows in batches while the application runs. A plan includes it only if a later
        // migration depends on it. dbwrap must then run its remaining batches first, so the word is "finish".
        return step.Migration.Directives.IsBackground ? "finish" : "apply";
    }

    private static string[] FormatRow(PlannedMigration step) => [GetActionName(step), step.Migration.Version, step.Migration.Name];

    private static void WritePlan(Utf8JsonWriter json, DatabasePlan plan, bool isDryRun)
    {
        json.WriteBoolean("dry_run", isDryRun);
        json.WriteObjectArray("steps", plan.Steps, step => WriteStepFields(json, step));
    }
}

/// <summary>The migrations that have run, or would run, in one database.</summary>
/// <param name="Connector">Identifies the database.</param>
internal sealed record DatabasePlan(Connector Connector, IReadOnlyList<PlannedMigration> Steps)
{
    /// <summary>The database's name in dbwrap.toml.</summary>
    public string DatabaseName => Connector.Context.DatabaseName;
}

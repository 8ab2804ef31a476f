using System.Text.Json;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Reports;

/// <summary>
/// The plan of <c>dbwrap upgrade</c> for one database, as text or as JSON. The text looks like:
/// <code>
/// app.db is at release 1.8. To release 2.0: 3 steps, 1 stopping point.
///   1.9  apply   003_add_name_parts.sql
///   2.0  finish  004_split_names.sql     stopping point: must finish before 005_drop_name.sql
///   2.0  apply   005_drop_name.sql
/// </code>
/// The first column is the release of the application that the migration belongs to. A background migration normally changes its rows in
/// batches while the application runs. It is called a stopping point if a later migration has to wait for all of its batches.
/// </summary>
/// <param name="target">The database, its recorded releases, and the release that the user asked for.</param>
/// <param name="status">The state of the database before the upgrade.</param>
/// <param name="steps">The migrations that the upgrade runs, in order.</param>
internal sealed class UpgradeReport(ReleaseTarget target, DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
{
    /// <summary>The database's name in dbwrap.toml.</summary>
    public string DatabaseName => target.Database.Name;

    public void Print(Stdout output)
    {
        output.WriteLine(FormatHeadline());
        output.IndentedTable(steps.Select(FormatRow));
    }

    /// <summary>Writes the plan as fields of the JSON object that the caller has begun.</summary>
    public void WriteJson(Utf8JsonWriter json, bool isDryRun)
    {
        var startPosition = target.Catalog.GetPosition(status);
        json.WriteBoolean("dry_run", isDryRun);
        json.WriteString("from", startPosition.LastCompleteRelease?.Name);
        json.WriteString("to", FindFinalRelease()?.Name);
        json.WriteObjectArray("steps", steps, step => WriteStepFields(json, step));
    }

    /// <summary>
    /// Every background migration in a plan is a stopping point, because a plan includes one only if a later migration needs it.
    /// </summary>
    private static bool IsStoppingPoint(PlannedMigration step) => step.Migration.Directives.IsBackground;

    private string FormatHeadline()
    {
        // For example: "app.db is at release 1.8".
        var start = $"{target.Database.Connector.DisplayName} is {target.Catalog.GetPosition(status)}";
        if (steps.Count == 0)
        {
            return $"{start}: nothing to do.";
        }

        var finalRelease = FindFinalRelease();
        var destination = finalRelease is null ? "the end of the folder" : $"release {finalRelease.Name}";
        var stepCount = MessageText.Count(steps.Count, "step");
        var stoppingPointCount = MessageText.Count(steps.Count(IsStoppingPoint), "stopping point");
        return $"{start}. To {destination}: {stepCount}, {stoppingPointCount}.";
    }

    private string[] FormatRow(PlannedMigration step)
    {
        var releaseName = FindReleaseName(step) ?? "unreleased";
        return [releaseName, PlanReport.GetActionName(step), step.Migration.Name, FormatNote(step)];
    }

    private string FormatNote(PlannedMigration step)
    {
        if (step.SquashedBaseline is not null)
        {
            // This step is a script from `dbwrap squash`, which replaces many old migrations.
            return $"in place of {MessageText.Count(step.SquashedBaseline.ReplacedMigrations.Count, "migration")}";
        }

        // Despite its name, FindStoppingPoint returns the later migration that waits for this step, or null.
        var dependentMigration = ReleasePlanner.FindStoppingPoint(step, steps);
        if (dependentMigration is not null)
        {
            return $"stopping point: must finish before {dependentMigration.Name}";
        }

        return step.Migration.Directives.IsBreaking ? "breaking: older releases will not start after it" : "";
    }

    private void WriteStepFields(Utf8JsonWriter json, PlannedMigration step)
    {
        PlanReport.WriteStepFields(json, step);
        json.WriteString("release", FindReleaseName(step));
        json.WriteBoolean("stopping_point", IsStoppingPoint(step));
    }

    /// <summary>Finds the release at which the upgrade ends. Returns null if it ends with migrations that are in no release yet.</summary>
    private Release? FindFinalRelease()
    {
        if (target.Release is not null)
        {
            return target.Release;
        }

        if (target.Catalog.All.Count == 0)
        {
            return null;
        }

        var latestRelease = target.Catalog.All[^1];
        var latestReleaseHasAllMigrations = Release.ListReleasableVersions(status.Folder).All(latestRelease.Versions.Contains);
        return latestReleaseHasAllMigrations ? latestRelease : null;
    }

    /// <summary>
    /// Finds the release that a step belongs to. A stopping point belongs to the release of the migration that waits for it.
    /// Returns null for a migration that is in no release yet.
    /// </summary>
    private string? FindReleaseName(PlannedMigration step)
    {
        // FindStoppingPoint returns the later migration that waits for this step, or null.
        var dependentMigration = ReleasePlanner.FindStoppingPoint(step, steps);
        var release = target.Catalog.FindFirstReleaseWith(dependentMigration ?? step.Migration);
        return release?.Name;
    }
}

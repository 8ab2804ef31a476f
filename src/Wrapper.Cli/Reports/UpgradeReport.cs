using System.Text.Json;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Reports;

/// <summary>The plan of an upgrade for one database, with the release of each step and the stopping points.</summary>
internal sealed record UpgradeReport(Connector Database, ReleaseCatalog Catalog, Release? Goal, DatabaseStatus Survey, IReadOnlyList<MigrationStep> Steps)
{
    private ReleasePosition From => Catalog.Locate(Survey);

    /// <summary>Null if the plan goes on past the latest release.</summary>
    private Release? To =>
        Goal
        ?? (Catalog.All is [.., var latest] && Release.VersionsOf(Survey.Folder).All(latest.Versions.Contains) ? latest : null);

    public void Print(Stdout output)
    {
        var heading = $"{Database.Heading} is {From}";
        var stops = MessageText.Count(Steps.Count(step => step.Migration.Directives.Background), "stopping point");
        var goal = To is { } release ? $"release {release.Name}" : "the end of the folder";
        output.Line(
            Steps.Count == 0 ? $"{heading}: nothing to do." : $"{heading}. To {goal}: {MessageText.Count(Steps.Count, "step")}, {stops}."
        );
        output.Table(
            Steps.Select(step => new[] { "", ReleaseOf(step) ?? "unreleased", PlanReport.Verb(step), step.Migration.Name, Remark(step) })
        );
    }

    public void Write(Utf8JsonWriter json, bool isDry)
    {
        json.WriteBoolean("dry_run", isDry);
        json.WriteString("from", From.Reached?.Name);
        json.WriteString("to", To?.Name);
        json.WriteObjects("steps", Steps, step =>
        {
            json.WriteString("action", PlanReport.Verb(step));
            json.WriteString("version", step.Migration.Version);
            json.WriteString("name", step.Migration.Name);
            json.WriteString("release", ReleaseOf(step));
            json.WriteBoolean("stopping_point", step.Migration.Directives.Background);
        });
    }

    /// <summary>A stopping point belongs to the release that cannot go on without it.</summary>
    private string? ReleaseOf(MigrationStep step) => Catalog.Introducing(ReleasePlanner.WaitingFor(step, Steps) ?? step.Migration)?.Name;

    private string Remark(MigrationStep step) =>
        step.SquashedBaseline is { } shortcut ? $"in place of {MessageText.Count(shortcut.Covers.Count, "migration")}"
        : ReleasePlanner.WaitingFor(step, Steps) is { } waiting ? $"stopping point: must finish before {waiting.Name}"
        : step.Migration.Directives.Breaking ? "breaking: older releases will not start after it"
        : "";
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Entrypoint;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Reports;

/// <summary>Says what <c>run</c> would do. It reads the databases, and runs no program: not a check, and not a condition's.</summary>
internal sealed class DryRun(Invocation invocation, Command command)
{
    private static readonly Setting[] Hidden = [HandoverSettings.HealthHeader, DatabaseSettings.Placeholder];
    private static readonly TimeSpan ShortWait = TimeSpan.FromSeconds(2);

    private readonly Settings settings = invocation.Settings;

    /// <param name="skipping">Null if nothing is ever skipped.</param>
    public int Print(StepConditions? skipping, Func<Deployment> read)
    {
        var isSkipped = skipping is { Unmet: null } && skipping.Open.All(IsMetNow);
        var deployment = isSkipped ? null : read();
        var entries = isSkipped ? [] : DatabaseEntry.Select(invocation);
        Section("Variables", invocation.Variables.Select(change => new[] { change.Name, change.Shown ?? "(not shown)", change.Origin }));
        Section("Settings", SettingsOf(settings, command.AllSettings));
        if (deployment is null)
        {
            Section("Skipped: no wait and no step", [["execute", invocation.Application]]);
            return 0;
        }

        Section("Skipped", skipping is { Unmet: null } ? [[string.Join(" and ", skipping.Open), "not tried here"]] : []);
        Section("Before the wait", Steps(deployment.Steps, StepPoints.Prepare));
        var duties = deployment.ReadRequirements();
        foreach (var entry in entries)
        {
            Describe(entry, duties.First(duty => duty.Context.Database == entry.Name));
        }

        var mode = settings.IsOn(HandoverSettings.Supervise) ? "supervise" : "execute";
        Section("The start", [.. Steps(deployment.Steps, StepPoints.BeforeStart, StepPoints.Beside), [mode, "", invocation.Application, ""]]);
        return 0;
    }

    private static bool IsMetNow(StepCondition condition) => condition.File is { } file && Path.Exists(file) == condition.IsWanted;

    private static IEnumerable<string[]> SettingsOf(Settings place, IEnumerable<Setting> wanted) =>
        from setting in wanted.Except([.. EntrypointSettings.Steps, EntrypointSettings.Env, EntrypointSettings.DefaultEnv, SharedSettings.DryRun])
        let addsUp = EntrypointSettings.Variables.Contains(setting) || setting == EntrypointSettings.Chown
        from value in addsUp ? place.All(setting) : place.Find(setting)?.Each ?? (setting.Default is { } text ? [(text, "default")] : [])
        select new[]
        {
            setting.Key,
            Hidden.Contains(setting) ? $"{value.Text.Split(':', '=')[0]} (value not shown)" : value.Text,
            value.Origin,
        };

    private static IEnumerable<string[]> Steps(IEnumerable<StartupStep> steps, params string[] points) =>
        points.SelectMany(point => steps.Where(step => step.At == point)).Select(step => Row(step, null));

    /// <param name="obstacle">What stands in its way beyond its own conditions.</param>
    private static string[] Row(StartupStep step, string? obstacle)
    {
        var open = step.Conditions.Open;
        var unmet = step.Conditions.Unmet ?? obstacle ?? open.FirstOrDefault(one => one.File is not null && !IsMetNow(one))?.Objection;
        var programs = string.Concat(open.Where(one => one.Program is not null).Select(one => $" {one}"));
        return [step.At, step.Name, step.Text, unmet is null ? $"would run{programs}" : $"would not run: {unmet}"];
    }

    private void Describe(DatabaseEntry entry, SchemaRequirement duty)
    {
        var role = RoleSettings.Of(invocation, entry.Settings);
        var why = role.Why ?? role.Conditions.Open.FirstOrDefault(one => one.File is not null && !IsMetNow(one))?.Objection;
        var proviso = string.Concat(role.Conditions.Open.Where(one => one.Program is not null).Select(one => $" {one}"));
        Section($"Settings of {entry.Name}", SettingsOf(entry.Settings, command.AllSettings.Where(entry.Settings.IsOwn)));

        var (survey, work) = Look(duty, why is null);
        var isIdle = duty is FolderRequirement && survey is not null && work.Count == 0;
        var steps = StepList
            .UnderLock(invocation, entry.Settings)
            .ConvertAll(step => why is null ? step.Expand() : step.LeftOut("this role waits"));
        Section(
            $"{duty.Connector.Heading}, role: {(why is null ? $"migrator{proviso}" : $"waits, since {why}")}",
            [
                .. At(JournalAction.BeforeMigrate, isIdle),
                .. isIdle ? [["migrate", "", "", "nothing is pending"]] : work,
                .. At(JournalAction.AfterMigrate, isIdle && survey!.PendingStepMarkers.Count == 0),
                .. At(JournalAction.Seed, isNeedless: false),
            ]
        );

        IEnumerable<string[]> At(string point, bool isNeedless) =>
            steps
                .Where(step => step.At == point)
                .Select(step =>
                    Row(
                        step,
                        survey is not null && step.ToHook().HasAlreadySucceeded(survey) ? "it has run once"
                            : isNeedless ? "nothing is pending"
                            : null
                    )
                );
    }

    private static (DatabaseStatus? Survey, List<string[]> Work) Look(SchemaRequirement duty, bool migrates)
    {
        DatabaseStatus survey;
        try
        {
            survey = duty.Lock.Reader.ReadStatus(duty.Connector with { CreatesDatabase = false, WaitTimeout = ShortWait });
        }
        catch (WrapperException error) when (error.Code == ExitCode.Unavailable)
        {
            return (null, [["migrate", "", "", $"cannot tell: {error.Message.Split('\n')[0]}"]]);
        }

        if (duty is not FolderRequirement folder)
        {
            var tool = migrates ? (duty as ExternalMigratorRequirement)?.Migrator : null;
            return (survey, [["migrate", tool?.Name ?? "", "", tool is null ? "not in this role" : "would run, unless a check passes"]]);
        }

        HistoryValidator.Require(HistoryValidator.Mismatches(survey, folder.RequiredVersion));
        var files = migrates && folder.Work is { } work ? work.Preview(survey).Select(step => step.Migration) : survey.Blocking;
        var required = folder.RequiredVersion is { } version && !survey.HasReached(survey.Folder.Format.CanonicalVersion(version));
        return (
            survey,
            [
                .. files.Select(file => new[] { "migrate", file.Version, file.Name, migrates ? "would run" : "would be waited for" }),
                .. required ? [["require", folder.RequiredVersion!, "", "would be waited for"]] : (string[][])[],
            ]
        );
    }

    private void Section(string heading, IEnumerable<string[]> rows)
    {
        if (rows.Select(string[] (row) => ["", .. row.Select(invocation.Context.Secrets.Apply)]).ToList() is [_, ..] masked)
        {
            invocation.Output.Line($"{heading}:");
            invocation.Output.Table(masked);
            invocation.Output.Line();
        }
    }
}

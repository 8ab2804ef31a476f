using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Programs;
using Wrapper.Cli.Releases;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Databases;

/// <summary>What this process has to do about one database: migrate it, wait for its schema, or only reach it.</summary>
internal sealed record Duty(Target Target, Settings Settings)
{
    public ExternalMigrator? External { get; private init; }

    public bool NeedsSchema { get; private init; } = true;

    /// <summary>The steps that this process would take.</summary>
    public Func<Survey, IReadOnlyList<Step>> Plan { get; init; } = ReleaseRule.Plan(Settings);

    /// <summary>Whether a folder says what the schema should be.</summary>
    public bool HasFolder => Target.Folder.Migrations.Count > 0;

    /// <summary>The duty of this process's role.</summary>
    public static Duty OfRole(Invocation invocation, DatabaseEntry entry)
    {
        var (settings, service) = (entry.Settings, invocation.Context.Service);
        var named = settings.Text(DatabaseSettings.MigrationService);
        if (named is not null && service is null)
        {
            invocation.Context.Log.Warning(
                "The migration service is '{Named}' and SERVICE_NAME is not set, so this process does not migrate",
                named
            );
        }

        var isFolderless =
            (settings.Find(DatabaseSettings.Require) is not null || settings.IsOn(DatabaseSettings.NoSchemaWait))
            && !Directory.Exists(entry.Dir)
            && settings.Find(DatabaseSettings.MigrateCommand) is null;
        var hasOnlyCheck =
            settings.Find(DatabaseSettings.CheckCommand) is not null && settings.Find(DatabaseSettings.MigrateCommand) is null;
        return (named is null ? !isFolderless && !hasOnlyCheck : named == service)
            ? ToMigrate(invocation, entry)
            : ToWait(invocation, entry);
    }

    public static Duty ToMigrate(Invocation invocation, DatabaseEntry entry)
    {
        var external = ExternalMigrator.From(entry.Settings, migrates: true);
        var target = external is null ? Targets.Load(invocation, entry) : Targets.WithoutFolder(invocation, entry);
        return new Duty(target.Creating(entry), entry.Settings) { External = external };
    }

    public static Duty ToWait(Invocation invocation, DatabaseEntry entry)
    {
        if (entry.Settings.IsOn(DatabaseSettings.NoSchemaWait))
        {
            return ToReach(invocation, entry);
        }

        var required = entry.Settings.Text(DatabaseSettings.Require);
        var external = required is null ? ExternalMigrator.From(entry.Settings, migrates: false) : null;
        var target = required is null && external is null ? Targets.Load(invocation, entry) : Targets.WithoutFolder(invocation, entry);
        return new Duty(target.Creating(entry) with { IsMigrator = false, RequiredVersion = required }, entry.Settings)
        {
            External = external,
        };
    }

    public static Duty ToReach(Invocation invocation, DatabaseEntry entry) =>
        new(Targets.WithoutFolder(invocation, entry).Creating(entry) with { IsMigrator = false }, entry.Settings) { NeedsSchema = false };

    /// <summary>Does them in order, once it is known that none of them is bound to fail.</summary>
    /// <returns>For each, the last survey that was taken, if there is one.</returns>
    public static IReadOnlyList<Survey?> DoAll(IReadOnlyList<Duty> duties)
    {
        if (duties.Count > 1)
        {
            RefuseSharedHistory(duties);
            foreach (var duty in duties)
            {
                duty.Validate();
            }
        }

        return [.. duties.Select(duty => duty.Do())];
    }

    /// <summary>Reads the plan through without changing anything.</summary>
    public IReadOnlyList<Step> Preview(Survey survey)
    {
        var steps = Plan(survey);
        foreach (var step in steps)
        {
            Preflight.Check(survey, step);
        }

        return steps;
    }

    private static void RefuseSharedHistory(IReadOnlyList<Duty> duties)
    {
        var histories = duties
            .Where(duty => duty.HasFolder)
            .Select(duty => duty.Target)
            .GroupBy(target => (target.Database.Url, target.Table ?? target.Folder.Format.History.DefaultName));
        if (histories.FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The databases {Wording.List(shared.Select(target => target.Name))} have the same URL and the same history table.",
                "Give each its own url or url_env, or its own table."
            );
        }
    }

    private void Validate()
    {
        if (!NeedsSchema || External is not null)
        {
            Connector.Open(Target, Access.Read).Dispose();
            return;
        }

        var survey = Connector.Inspect(Target);
        Fitness.Require(Fitness.Mismatches(survey));
        Target.AnnouncePlan(Target.IsMigrator ? Preview(survey).Select(step => step.Migration) : survey.Blocking);
    }

    private Survey? Do()
    {
        if (!NeedsSchema)
        {
            Connector.Open(Target, Access.Read).Dispose();
            return null;
        }

        if (External is not null)
        {
            External.Run(Target);
            return null;
        }

        var migrator = Target.IsMigrator ? new Migrator(Target, Plan) : null;
        var survey = migrator?.Run() ?? new SchemaWaiter(Target).Wait();
        Fitness.WarnIfAhead(survey);
        if (migrator?.HasMigrated != true)
        {
            Target.Log.Information(survey.Blocking.Any() ? "Nothing to do for that version" : "All migrations up to date");
        }

        return survey;
    }
}

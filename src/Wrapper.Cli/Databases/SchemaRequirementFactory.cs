using Wrapper.Cli.Configuration;
using Wrapper.Cli.Entrypoint;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Releases;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Databases;

/// <summary>Works out from the settings what this process has to do about each database.</summary>
internal static class SchemaRequirementFactory
{
    /// <summary>The duties of this process's role in one database.</summary>
    public static IReadOnlyList<SchemaRequirement> OfRole(DatabaseEntry entry)
    {
        var role = RoleSettings.Of(entry.Invocation, entry.Settings);
        WarnOfNoService(entry);
        var duty = role.IsExcused ? Excused(entry, role.Why!) : OfRole(entry, role.Migrates);
        duty.ConditionalRole = role.Conditions.Open.Count > 0 ? (role.Conditions, why => Excused(entry, why)) : null;

        // What this role applies need not reach the version that it requires.
        var required = role.Migrates ? entry.Settings.Text(DatabaseSettings.Require) : null;
        (duty as FolderRequirement)?.RequiredVersion ??= required;
        return required is not null && duty is ExternalMigratorRequirement ? [duty, ToWait(ForWaiter(entry))] : [duty];
    }

    private static SchemaRequirement Excused(DatabaseEntry entry, string why)
    {
        var log = entry.Invocation.Context.Log;
        log.Information("This process does not migrate, since {Reason}", why);
        if (
            !Has(entry, DatabaseSettings.MigrateCommand)
            || Has(entry, DatabaseSettings.CheckCommand)
            || Has(entry, DatabaseSettings.Require)
        )
        {
            return OfRole(entry, migrates: false);
        }

        log.Warning("Without --check-command there is no way to check the schema, so the application starts on it as it is");
        var wiring = ForWaiter(entry);
        return new SchemaRequirement(wiring.Lock, wiring.Waiting);
    }

    private static SchemaRequirement OfRole(DatabaseEntry entry, bool migrates)
    {
        var wiring = migrates ? ForMigrator(entry) : ForWaiter(entry);
        var duty = migrates ? ToMigrate(wiring) : ToWait(wiring);
        if (entry.Settings.IsOn(DriftSettings.CheckDrift))
        {
            var expected = wiring.Expected();
            duty.Drift = expected is not null || wiring.Folder.Migrations.Count > 0
                ? new StartupDriftCheck(wiring.Drift(), expected, wiring.Context.Log)
                : throw new WrapperException(
                    ExitCode.Usage,
                    "--check-drift has no migration folder here that would say what schema to expect.",
                    "Give it the output of `dbwrap describe --json` with --expected FILE."
                );
        }

        return duty;
    }

    public static bool Migrates(DatabaseEntry entry)
    {
        WarnOfNoService(entry);
        return RoleSettings.ByService(entry.Settings, entry.Invocation.Context.Service) is null;
    }

    public static DatabaseComponents ForMigrator(DatabaseEntry entry) =>
        (Has(entry, DatabaseSettings.MigrateCommand) ? DatabaseComponents.ForCommands(entry) : DatabaseComponents.WithFolder(entry)).InRole(migrates: true);

    public static DatabaseComponents ForWaiter(DatabaseEntry entry) =>
        (
            entry.Settings.IsOn(DatabaseSettings.NoSchemaWait) || Has(entry, DatabaseSettings.Require) ? DatabaseComponents.WithoutFolder(entry)
            : Has(entry, DatabaseSettings.CheckCommand) || Has(entry, DatabaseSettings.MigrateCommand) ? DatabaseComponents.ForCommands(entry)
            : DatabaseComponents.WithFolder(entry)
        ).InRole(migrates: false);

    /// <param name="plan">Where the command leads, if not to the end of the folder.</param>
    public static SchemaRequirement ToMigrate(DatabaseComponents wiring, Plan? plan = null)
    {
        if (Tool(wiring, DatabaseSettings.MigrateCommand, DatabaseAccess.Write) is { } migrate)
        {
            return new ExternalMigratorRequirement(wiring.Lock, wiring.Waiting, migrate, Tool(wiring, DatabaseSettings.CheckCommand, DatabaseAccess.Write))
            {
                Steps = Steps(wiring),
                MigrateUser = HandoverSettings.ReadAccount(wiring.Settings, DatabaseSettings.MigrateUser),
            };
        }

        var releases = new ReleaseUpgradePolicy(wiring.Connector.Heading, wiring.Settings.IsOn(MigrationSettings.AutoUpgrade), wiring.UpgradeChecks);
        return ToFollow(wiring, plan ?? new EveryStartRepeatables().Up, releases);
    }

    public static FolderRequirement ToRevert(DatabaseComponents wiring, Plan plan) =>
        new(wiring.Lock, wiring.Waiting) { Work = new FolderMigrationOptions(wiring.Migrator with { Steps = null }, plan) };

    public static FolderRequirement ToFollow(DatabaseComponents wiring, Plan plan, ReleaseUpgradePolicy? releases = null)
    {
        var skipsSquash = wiring.Settings.IsOn(MigrationSettings.NoSquash);
        return new FolderRequirement(wiring.Lock, wiring.Waiting)
        {
            Work = new FolderMigrationOptions(
                wiring.Migrator with { Steps = Steps(wiring) },
                survey => plan(skipsSquash ? ReleasePlanner.WithoutShortcut(survey) : survey),
                releases
            ),
            MigrateUser = HandoverSettings.ReadAccount(wiring.Settings, DatabaseSettings.MigrateUser),
        };
    }

    public static SchemaRequirement ToWait(DatabaseComponents wiring)
    {
        var required = wiring.Settings.Text(DatabaseSettings.Require);
        return required is null && wiring.Settings.IsOn(DatabaseSettings.NoSchemaWait) ? new SchemaRequirement(wiring.Lock, wiring.Waiting)
            : required is null && Tool(wiring, DatabaseSettings.CheckCommand, DatabaseAccess.Read) is { } check
                ? new ExternalMigratorRequirement(wiring.Lock, wiring.Waiting, null, check)
            : required is null && wiring.Settings.Find(DatabaseSettings.MigrateCommand) is { } command
                ? throw new WrapperException(
                    ExitCode.Usage,
                    $"This role does not migrate, and has no way to tell when {command.Origin} has done its work.",
                    "Set --check-command to a command that exits 0 when the schema is current, or pass --no-schema-wait."
                )
            : new FolderRequirement(wiring.Lock, wiring.Waiting) { RequiredVersion = required };
    }

    private static bool Has(DatabaseEntry entry, Setting setting) => entry.Settings.Find(setting) is not null;

    private static void WarnOfNoService(DatabaseEntry entry)
    {
        if (
            entry.Settings.Text(DatabaseSettings.MigrationService) is { } named
            && entry.Invocation.Context is { Service: null, Log: var log }
        )
        {
            log.Warning("The migration service is '{Named}' and SERVICE_NAME is not set, so this process does not migrate", named);
        }
    }

    private static ExternalCommand? Tool(DatabaseComponents wiring, Setting setting, DatabaseAccess access) =>
        wiring.Settings.Command(setting) is { } command
            ? new ExternalCommand(
                setting.Flag,
                new HelperProgram(command)
                {
                    Variables = wiring.UrlVariables(access),
                    Account = HandoverSettings.ReadAccount(wiring.Settings, DatabaseSettings.MigrateUser),
                },
                wiring.Settings.Find(setting)!.Origin,
                wiring.Settings.Duration(
                    setting == DatabaseSettings.CheckCommand ? DatabaseSettings.SchemaTimeout : DatabaseSettings.MigrateTimeout
                )
            )
            : null;

    /// <summary>A restart of the application is no new start of the migrator, so it seeds nothing.</summary>
    private static LockedSteps Steps(DatabaseComponents wiring) =>
        new([
            .. StepList
                .UnderLock(wiring.Entry.Invocation, wiring.Settings)
                .Where(step => step.At != JournalAction.Seed || !Self.IsErrand)
                .Select(step => step.Expand(wiring.UrlVariables(DatabaseAccess.Write)))
                .Where(step => step.Program is not null)
                .Select(step => step.ToHook()),
        ]);

    /// <summary>Refuses two that share a history.</summary>
    public static IReadOnlyList<SchemaRequirement> Distinct(IReadOnlyList<SchemaRequirement> duties)
    {
        var histories = duties
            .Where(duty => duty.Lock.Reader.Folder.Migrations.Count > 0)
            .GroupBy(duty => (duty.Connector.Database.Url, duty.Lock.Reader.TableName));
        if (duties.Count > 1 && histories.FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The databases {MessageText.List(shared.Select(duty => duty.Context.Database))} have the same URL and the same history table.",
                "Give each its own url or url_env, or its own table."
            );
        }

        return duties;
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.StatusPage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Waiting;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Databases;

/// <summary>Works out from the settings what this process has to do about each database.</summary>
internal static class Duties
{
    public static Deployment Deployment(Invocation invocation, IReadOnlyList<Duty> duties)
    {
        RefuseSharedHistory(duties);
        var settings = invocation.Settings;
        var services = new ServiceWait(settings.List(GateSettings.WaitFor), settings.Duration(DatabaseSettings.WaitTimeout));
        return new Deployment(invocation.Context, services, duties, () => ServePage(invocation));
    }

    /// <summary>The duty of this process's role.</summary>
    public static IReadOnlyList<Duty> OfRole(DatabaseEntry entry)
    {
        var migrates = Migrates(entry);
        var wiring = migrates ? ForMigrator(entry) : ForWaiter(entry);
        var duty = migrates ? ToMigrate(wiring) : ToWait(wiring);
        if (entry.Settings.IsOn(DriftSettings.CheckDrift))
        {
            var expected = wiring.Expected();
            duty.Drift = expected is not null || wiring.Folder.Migrations.Count > 0
                ? new DriftGate(wiring.Drift(), expected, wiring.Context.Log)
                : throw new WrapperException(
                    ExitCode.Usage,
                    "--check-drift has no migration folder here that would say what schema to expect.",
                    "Give it the output of `dbwrap describe --json` with --expected FILE."
                    );
        }

        // What this role applies need not reach the version that it requires.
        var required = migrates ? entry.Settings.Text(DatabaseSettings.Require) : null;
        (duty as FolderDuty)?.RequiredVersion ??= required;
        return required is not null && duty is CommandDuty ? [duty, ToWait(ForWaiter(entry))] : [duty];
    }

    public static bool Migrates(DatabaseEntry entry)
    {
        var (settings, context) = (entry.Settings, entry.Invocation.Context);
        var named = settings.Text(DatabaseSettings.MigrationService);
        if (named is not null && context.Service is null)
        {
            context.Log.Warning("The migration service is '{Named}' and SERVICE_NAME is not set, so this process does not migrate", named);
        }

        var isFolderless =
            (settings.Find(DatabaseSettings.Require) is not null || settings.IsOn(DatabaseSettings.NoSchemaWait))
            && !Directory.Exists(entry.Dir);
        return named is not null
            ? named == context.Service
            : Has(entry, DatabaseSettings.MigrateCommand) || !(isFolderless || Has(entry, DatabaseSettings.CheckCommand));
    }

    public static Wiring ForMigrator(DatabaseEntry entry) =>
        (Has(entry, DatabaseSettings.MigrateCommand) ? Wiring.ForCommands(entry) : Wiring.WithFolder(entry)).InRole(migrates: true);

    public static Wiring ForWaiter(DatabaseEntry entry) =>
        (
            entry.Settings.IsOn(DatabaseSettings.NoSchemaWait) || Has(entry, DatabaseSettings.Require) ? Wiring.WithoutFolder(entry)
            : Has(entry, DatabaseSettings.CheckCommand) || Has(entry, DatabaseSettings.MigrateCommand) ? Wiring.ForCommands(entry)
            : Wiring.WithFolder(entry)
        ).InRole(migrates: false);

    /// <param name="plan">Where the command leads, if not to the end of the folder.</param>
    public static Duty ToMigrate(Wiring wiring, Plan? plan = null)
    {
        if (Tool(wiring, DatabaseSettings.MigrateCommand) is { } migrate)
        {
            return new CommandDuty(wiring.Lock, wiring.Waiting, migrate, Tool(wiring, DatabaseSettings.CheckCommand));
        }

        var releases = new ReleaseRule(wiring.Connector.Heading, wiring.Settings.IsOn(GateSettings.AutoUpgrade), wiring.UpgradeChecks);
        return ToFollow(wiring, plan ?? Planner.Up, releases);
    }

    public static FolderDuty ToRevert(Wiring wiring, Plan plan) =>
        new(wiring.Lock, wiring.Waiting) { Work = new FolderWork(wiring.Migrator with { Steps = null }, plan) };

    public static FolderDuty ToFollow(Wiring wiring, Plan plan, ReleaseRule? releases = null)
    {
        var skipsSquash = wiring.Settings.IsOn(GateSettings.NoSquash);
        return new FolderDuty(wiring.Lock, wiring.Waiting)
        {
            Work = new FolderWork(wiring.Migrator, survey => plan(skipsSquash ? ReleasePlanner.WithoutShortcut(survey) : survey), releases),
        };
    }

    public static Duty ToWait(Wiring wiring)
    {
        var required = wiring.Settings.Text(DatabaseSettings.Require);
        return required is null && wiring.Settings.IsOn(DatabaseSettings.NoSchemaWait) ? new Duty(wiring.Lock, wiring.Waiting)
            : required is null && Tool(wiring, DatabaseSettings.CheckCommand) is { } check
                ? new CommandDuty(wiring.Lock, wiring.Waiting, null, check)
            : required is null && wiring.Settings.Find(DatabaseSettings.MigrateCommand) is { } command
                ? throw new WrapperException(
                    ExitCode.Usage,
                    $"This role does not migrate, and has no way to tell when {command.Origin} has done its work.",
                    "Set --check-command to a command that exits 0 when the schema is current, or pass --no-schema-wait."
                )
            : new FolderDuty(wiring.Lock, wiring.Waiting) { RequiredVersion = required };
    }

    private static bool Has(DatabaseEntry entry, Setting setting) => entry.Settings.Find(setting) is not null;

    private static ApplicationTool? Tool(Wiring wiring, Setting setting) =>
        wiring.Settings.Command(setting) is { } command ? new(setting.Flag, command, wiring.Settings.Find(setting)!.Origin) : null;

    private static void RefuseSharedHistory(IReadOnlyList<Duty> duties)
    {
        var histories = duties
            .Where(duty => duty.Lock.Reader.Folder.Migrations.Count > 0)
            .GroupBy(duty => (duty.Connector.Database.Url, duty.Lock.Reader.TableName));
        if (duties.Count > 1 && histories.FirstOrDefault(same => same.Count() > 1) is { } shared)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The databases {Wording.List(shared.Select(duty => duty.Context.Database))} have the same URL and the same history table.",
                "Give each its own url or url_env, or its own table."
            );
        }
    }

    private static IDisposable? ServePage(Invocation invocation)
    {
        var settings = invocation.Settings;
        if (settings.Text(GateSettings.StatusListen) is not { Length: > 0 } text)
        {
            return null;
        }

        var address = ListenAddress.Parse(text)
            ?? throw Invalid("Write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080, or :8080 for every address.");
        return StatusServer.Start(address, settings.IsOn(GateSettings.StatusDetails), invocation.Context, invocation.Logging.Sink, Invalid);

        WrapperException Invalid(string nextStep) => settings.Invalid(GateSettings.StatusListen, nextStep);
    }
}

using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings that replace a container's entrypoint script. They set environment variables, run steps, test conditions and prepare
/// folders. A step is an extra command that the user configures. dbwrap runs it at a fixed moment, such as before the migrations.
/// </summary>
internal static class EntrypointSettings
{
    public static readonly Setting EnvFile = new("env-file", "FILE", "Load variables from this .env file")
    {
        Topic = SettingTopic.Variables,
        IsRepeatable = true,
        Details = "A variable that is already set keeps its value.",
    };

    public static readonly Setting Secret = new("secret", "NAME", "Set NAME from the file that NAME_FILE points to")
    {
        Topic = SettingTopic.Variables,
        IsRepeatable = true,
        Details = "dbwrap hides the value in its log and in its error messages.",
    };

    public static readonly Setting DefaultEnv = new("default-env", "NAME=VALUE", "Set a variable if it is unset or empty")
    {
        Topic = SettingTopic.Variables,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting Env = new("env", "NAME=VALUE", "Set a variable")
    {
        Topic = SettingTopic.Variables,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting UnsetEnv = new("unset-env", "NAME", "Remove a variable")
    {
        Topic = SettingTopic.Variables,
        IsRepeatable = true,
    };

    public static readonly Setting Prepare = new(StepPoints.Prepare, "CMD", "Run this first, before waiting for the database")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "The command runs as the user that started dbwrap, even with --user.",
    };

    // The JournalAction constants supply the names of the next three flags: "before-migrate", "after-migrate" and "seed".
    public static readonly Setting BeforeMigrate = new(JournalAction.BeforeMigrate, "CMD", "Run this before applying pending migrations")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "The command runs only if a migration is pending. dbwrap holds the migration lock meanwhile, so no other process can "
            + "migrate.",
    };

    public static readonly Setting AfterMigrate = new(JournalAction.AfterMigrate, "CMD", "Run this after applying pending migrations")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "The command runs while dbwrap holds the migration lock. Services that wait for the migrations also wait for this "
            + "command.",
    };

    public static readonly Setting Seed = new(JournalAction.Seed, "CMD", "Run this after migrating, even if nothing was pending")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "The command runs each time a service that migrates is started, while dbwrap holds the migration lock. "
            + "Other services do not wait for it.",
    };

    public static readonly Setting BeforeStart = new(StepPoints.BeforeStart, "CMD", "Run this just before each start of the application")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting Beside = new(StepPoints.Beside, "CMD", "Run this at the same time as the application")
    {
        Topic = SettingTopic.Steps,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "This needs --supervise.",
    };

    public static readonly Setting MigrateIf = new("migrate-if", "CONDITION", "Migrate only if the condition holds; otherwise wait")
    {
        Topic = SettingTopic.Roles,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "A condition can test a variable (`env:NAME` or `env:NAME=VALUE`), match the application's command (`command:GLOB`), "
            + "test that a file exists (`file:PATH`), or run a program (`succeeds:CMD`).",
    };

    public static readonly Setting MigrateUnless = new("migrate-unless", "CONDITION", "Wait instead of migrating if the condition holds")
    {
        Topic = SettingTopic.Roles,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting SkipIf = new("skip-if", "CONDITION", "Skip waiting and migrating if the condition holds")
    {
        Topic = SettingTopic.ApplicationCommand,
        IsRepeatable = true,
        IsFreeText = true,
        Details = "dbwrap starts the application's command immediately, with no steps and no supervising. "
            + "For example, `--skip-if command:sh` lets `docker run IMAGE sh` open a shell without a database.",
    };

    public static readonly Setting SkipUnless = new("skip-unless", "CONDITION", "Skip waiting and migrating unless the condition holds")
    {
        Topic = SettingTopic.ApplicationCommand,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting Expand = new("expand", ValueName: null, "Replace `${NAME}` in the command with the variable's value")
    {
        Topic = SettingTopic.ApplicationCommand,
    };

    public static readonly Setting Chown = new("chown", "DIR", "Create this folder and make --user its owner")
    {
        Topic = SettingTopic.Users,
        IsRepeatable = true,
        Details = "Everything inside the folder changes owner too.",
    };

    public static readonly Setting Umask = new("umask", "MASK", "The umask for dbwrap and the programs it starts, such as 027")
    {
        Topic = SettingTopic.Users,
    };

    /// <summary>The settings that change environment variables, in the order in which they are applied.</summary>
    public static readonly Setting[] Variables = [EnvFile, Secret, DefaultEnv, Env, UnsetEnv];

    /// <summary>The settings for the steps that run while dbwrap holds a database's migration lock.</summary>
    public static readonly Setting[] StepsUnderLock = [BeforeMigrate, AfterMigrate, Seed];

    /// <summary>The settings that add a step, in the order in which their steps run.</summary>
    public static readonly Setting[] Steps = [Prepare, .. StepsUnderLock, BeforeStart, Beside];

    /// <summary>The settings that can have a different value in each <c>[databases.NAME]</c> table of dbwrap.toml.</summary>
    public static readonly Setting[] PerDatabase = [.. StepsUnderLock, MigrateIf, MigrateUnless];

    /// <summary>The settings for <c>dbwrap up</c> and <c>dbwrap upgrade</c>, which migrate and start no application.</summary>
    public static readonly Setting[] ForMigrating = [Prepare, .. StepsUnderLock, UserSettings.User, Chown, Umask];

    /// <summary>The settings for the check that runs before a supervised application is restarted.</summary>
    public static readonly Setting[] ForRestartCheck = [.. Steps, MigrateIf, MigrateUnless, UserSettings.User];

    /// <summary>The settings from this class that <c>dbwrap run</c> accepts, apart from <see cref="Variables"/>.</summary>
    public static readonly Setting[] ForRunCommand = [.. Steps, MigrateIf, MigrateUnless, SkipIf, SkipUnless, Expand, Chown, Umask];
}

using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Configuration;

/// <summary>The settings that take the place of an entrypoint script.</summary>
internal static class EntrypointSettings
{
    public static readonly Setting EnvFile = new("env-file", "FILE", "Set the variables of this .env file that are not set yet")
    {
        Repeatable = true,
    };
    public static readonly Setting Secret = new("secret", "NAME", "Read the variable NAME from the file that NAME_FILE names, and mask it")
    {
        Repeatable = true,
    };
    public static readonly Setting DefaultEnv = Texts("default-env", "NAME=VALUE", "Set a variable if it is unset or empty");
    public static readonly Setting Env = Texts("env", "NAME=VALUE", "Set a variable");
    public static readonly Setting UnsetEnv = new("unset-env", "NAME", "Remove a variable") { Repeatable = true };

    public static readonly Setting Prepare = Texts(StepPoints.Prepare, "CMD", "A step before the wait, as dbwrap's own user");
    public static readonly Setting BeforeStart = Texts(StepPoints.BeforeStart, "CMD", "A step before each start of the application");
    public static readonly Setting Beside = Texts(StepPoints.Beside, "CMD", "A program that runs beside the supervised application");
    public static readonly Setting[] UnderLock =
    [
        Texts(JournalAction.BeforeMigrate, "CMD", "A step under the lock, before a run that has something to apply"),
        Texts(JournalAction.AfterMigrate, "CMD", "A step after such a run, for which the other roles wait"),
        Texts(JournalAction.Seed, "CMD", "A step under the lock at every start of the migrator"),
    ];

    public static readonly Setting MigrateIf = Texts("migrate-if", "CONDITION", "Migrate only if this holds, and otherwise wait");
    public static readonly Setting MigrateUnless = Texts("migrate-unless", "CONDITION", "Wait in place of migrating if this holds");
    public static readonly Setting SkipIf = Texts("skip-if", "CONDITION", "If this holds, execute the command at once");
    public static readonly Setting SkipUnless = Texts("skip-unless", "CONDITION", "Unless this holds, execute the command at once");
    public static readonly Setting Expand = new("expand", null, "Expand ${NAME} in the application's words");
    public static readonly Setting Chown = new("chown", "DIR", "Create this folder and give it to --user") { Repeatable = true };
    public static readonly Setting Umask = new("umask", "MASK", "The umask of all that dbwrap creates and starts, in octal");

    public static readonly Setting[] Variables = [EnvFile, Secret, DefaultEnv, Env, UnsetEnv];

    /// <summary>In the order of their points.</summary>
    public static readonly Setting[] Steps = [Prepare, .. UnderLock, BeforeStart, Beside];

    /// <summary>Each of these may also stand in a <c>[databases.NAME]</c> table.</summary>
    public static readonly Setting[] PerDatabase = [.. UnderLock, MigrateIf, MigrateUnless];

    public static readonly Setting[] OfUp = [Prepare, .. UnderLock, HandoverSettings.User, Chown, Umask];

    public static readonly Setting[] OfRestart = [.. Steps, MigrateIf, MigrateUnless, HandoverSettings.User];

    public static readonly Setting[] OfRun = [.. OfRestart, SkipIf, SkipUnless, Expand, Chown, Umask];

    private static Setting Texts(string name, string valueName, string help) =>
        new(name, valueName, help) { Repeatable = true, IsFreeText = true };
}

/// <summary>The keys of a <c>[[steps]]</c> table.</summary>
internal static class StepKeys
{
    public static readonly Setting At = Key("at"),
        Run = Key("run", isList: true),
        Name = Key("name"),
        If = Key("if", isList: true),
        Unless = Key("unless", isList: true),
        MayFail = Key("may-fail"),
        Once = Key("once"),
        User = Key("user"),
        Dir = Key("dir"),
        Env = Key("env", isList: true),
        Timeout = Key("timeout");

    public static readonly Setting[] All = [At, Run, Name, If, Unless, MayFail, Once, User, Dir, Env, Timeout];

    private static Setting Key(string name, bool isList = false) => new(name, "VALUE", "") { Repeatable = isList };
}

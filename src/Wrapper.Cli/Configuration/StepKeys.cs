namespace Wrapper.Cli.Configuration;

/// <summary>
/// The keys of a <c>[[steps]]</c> table in dbwrap.toml. A step is an extra command that the user configures. dbwrap runs it at a fixed
/// moment, such as before the migrations. The keys are not flags. They are defined as settings so that <see cref="Settings"/> can read and
/// check their values.
/// </summary>
internal static class StepKeys
{
    public static readonly Setting At = new("at", "POINT", "When the step runs, such as before-migrate");

    public static readonly Setting Run = new("run", "CMD", "The command, as one string or as a list of words") { IsRepeatable = true };

    public static readonly Setting Name = new("name", "NAME", "What the log calls the step");

    public static readonly Setting If = new("if", "CONDITION", "Run only if all of these conditions hold") { IsRepeatable = true };

    public static readonly Setting Unless = new("unless", "CONDITION", "Run only if none of these conditions holds")
    {
        IsRepeatable = true,
    };

    public static readonly Setting MayFail = new("may-fail", ValueName: null, "Only warn if the step fails");

    public static readonly Setting Once = new("once", ValueName: null, "Do not run again after one success in this database");

    public static readonly Setting User = new("user", "NAME[:GROUP]", "The user that the step runs as");

    public static readonly Setting Dir = new("dir", "DIR", "The step's working directory");

    public static readonly Setting Env = new("env", "NAME=VALUE", "Further environment variables for the step") { IsRepeatable = true };

    public static readonly Setting Timeout = new("timeout", "TIME", "The time limit for the step");

    public static readonly Setting[] All = [At, Run, Name, If, Unless, MayFail, Once, User, Dir, Env, Timeout];
}

namespace Wrapper.LifeCycle.Steps;

/// <summary>
/// The points in dbwrap's startup at which a step can run. A step is an extra command that the user has configured. The values are the
/// words that the user writes, as in <c>at = "before-start"</c>.
/// </summary>
public static class StepPoints
{
    /// <summary>Before dbwrap reads the migration folder or waits for anything.</summary>
    public const string Prepare = "prepare";

    /// <summary>After the databases are ready, and before each start of the application.</summary>
    public const string BeforeStart = "before-start";

    /// <summary>At the same time as the application. Such a step needs <c>--supervise</c>.</summary>
    public const string Beside = "beside";

    /// <summary>The points at which a step runs while dbwrap holds the migration lock of a database.</summary>
    public static readonly string[] UnderLock = [JournalAction.BeforeMigrate, JournalAction.AfterMigrate, JournalAction.Seed];

    /// <summary>All points, in the order in which dbwrap reaches them.</summary>
    public static readonly string[] All = [Prepare, .. UnderLock, BeforeStart, Beside];
}

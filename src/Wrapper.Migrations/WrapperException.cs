namespace Wrapper.Migrations;

/// <summary>The exit codes that are dbwrap's own. Scripts depend on the numbers.</summary>
public enum ExitCode
{
    Success = 0,
    Found = 1,
    Usage = 64,
    Unfit = 65,
    Unavailable = 69,
    Failed = 70,
    TimedOut = 75,
}

/// <summary>
/// A failure that is shown to the user as it is. The first line says what failed; further lines, indented by
/// two spaces, say what to do next.
/// </summary>
public class WrapperException(ExitCode code, string message, Exception? cause = null) : Exception(message, cause)
{
    public WrapperException(ExitCode code, string problem, string nextStep)
        : this(code, $"{problem}\n  {nextStep}") { }

    public ExitCode Code { get; } = code;
}

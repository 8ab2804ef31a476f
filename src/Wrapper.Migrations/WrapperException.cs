namespace Wrapper.Migrations;

/// <summary>
/// An expected failure. dbwrap prints the message as it is, without a stack trace, and exits with <see cref="Code"/>. The first line
/// of the message says what failed. Further lines are indented by two spaces and say what to do next:
/// <code>
/// migrations has no migration with the version '7'.
///   `dbwrap status` lists the versions.
/// </code>
/// </summary>
public class WrapperException(ExitCode code, string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Builds the message from two parts: what failed, and what the user should do next.</summary>
    public WrapperException(ExitCode code, string problem, string nextStep)
        : this(code, $"{problem}\n  {nextStep}") { }

    /// <summary>The code with which the process exits if nothing handles this exception.</summary>
    public ExitCode Code { get; } = code;
}

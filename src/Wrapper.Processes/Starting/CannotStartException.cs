namespace Wrapper.Processes.Starting;

/// <summary>Reports that a program could not be started. The message is written for the user, and is shown as it is.</summary>
/// <param name="notFound">Whether the program is missing. False means that the start failed for another reason.</param>
/// <param name="problem">A sentence that says what went wrong.</param>
/// <param name="nextStep">A sentence that says what the user can do about the problem.</param>
public sealed class CannotStartException(bool notFound, string problem, string nextStep) : Exception($"{problem}\n  {nextStep}")
{
    private const int CannotExecuteExitCode = 126;
    private const int NotFoundExitCode = 127;

    /// <summary>The exit code that a shell returns in the same situation.</summary>
    public int ExitCode => notFound ? NotFoundExitCode : CannotExecuteExitCode;
}

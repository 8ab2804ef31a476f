namespace Wrapper.Processes.Starting;

/// <summary>A program could not be started. The message is for the user.</summary>
public sealed class CannotStartException(bool notFound, string problem, string nextStep) : Exception($"{problem}\n  {nextStep}")
{
    /// <summary>As a shell gives it.</summary>
    public int ExitCode => notFound ? 127 : 126;
}

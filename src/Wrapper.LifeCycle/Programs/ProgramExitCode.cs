namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// Interprets the exit code of a program that dbwrap has run. As in a shell, a program that was ended by signal N has the exit code
/// 128 + N. For example, 137 means SIGKILL.
/// </summary>
internal static class ProgramExitCode
{
    private const int SignalOffset = 128;
    private const int HighestSignal = 64;

    /// <summary>
    /// Whether the code means that a signal ended the program. A program that exits with such a code by itself is treated the same
    /// way. dbwrap cannot distinguish the two cases. Also, a shell script exits with such a code when a signal has killed its child.
    /// </summary>
    public static bool IsFromSignal(int exitCode) => exitCode > SignalOffset && exitCode <= SignalOffset + HighestSignal;

    /// <summary>Returns the words that follow the program's name in a message, such as <c>exited with code 1</c>.</summary>
    public static string Describe(int exitCode) =>
        IsFromSignal(exitCode) ? $"was ended by signal {exitCode - SignalOffset}" : $"exited with code {exitCode}";
}

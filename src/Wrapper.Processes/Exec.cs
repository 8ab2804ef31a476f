namespace Wrapper.Processes;

public static class Exec
{
    /// <summary>Returns only if the command could not be started.</summary>
    public static int Replace(IReadOnlyList<string> command) => Libc.execvp(command[0], [.. command, null]) < 0 ? 127 : 0;
}

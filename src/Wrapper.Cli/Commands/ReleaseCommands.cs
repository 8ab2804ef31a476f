namespace Wrapper.Cli.Commands;

internal static class ReleaseCommands
{
    public static IEnumerable<Command> All => [];
}

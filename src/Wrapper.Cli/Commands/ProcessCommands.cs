namespace Wrapper.Cli.Commands;

internal static class ProcessCommands
{
    public static IEnumerable<Command> All => [];
}

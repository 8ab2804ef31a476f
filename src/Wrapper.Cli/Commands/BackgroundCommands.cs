namespace Wrapper.Cli.Commands;

internal static class BackgroundCommands
{
    public static IEnumerable<Command> All => [BackgroundRunCommand.Definition, BackgroundStatusCommand.Definition];
}

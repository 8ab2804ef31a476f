namespace Wrapper.Cli.Commands;

internal static class ReleaseCommands
{
    public static IEnumerable<Command> All =>
        [ReleaseCommand.Definition, SquashCommand.Definition, UpgradeCommand.Definition, AutoUpgradeCommand.Definition];
}

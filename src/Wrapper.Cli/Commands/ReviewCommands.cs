namespace Wrapper.Cli.Commands;

internal static class ReviewCommands
{
    public static IEnumerable<Command> All => [];
}

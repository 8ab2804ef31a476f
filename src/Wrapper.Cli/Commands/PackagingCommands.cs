namespace Wrapper.Cli.Commands;

internal static class PackagingCommands
{
    public static IEnumerable<Command> All => [CompletionsCommand.Definition, ManCommand.Definition];
}

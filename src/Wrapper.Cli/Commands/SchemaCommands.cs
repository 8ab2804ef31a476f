namespace Wrapper.Cli.Commands;

internal static class SchemaCommands
{
    public static IEnumerable<Command> All => [];
}

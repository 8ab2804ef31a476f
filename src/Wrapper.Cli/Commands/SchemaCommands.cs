namespace Wrapper.Cli.Commands;

internal static class SchemaCommands
{
    public static IEnumerable<Command> All
    {
        get
        {
            yield return DescribeCommand.Definition;
            yield return DriftCommand.Definition;
        }
    }
}

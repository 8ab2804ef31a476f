namespace Wrapper.Cli.Commands;

internal static class ReviewCommands
{
    public static IEnumerable<Command> All
    {
        get
        {
            yield return LintCommand.Definition;
            yield return GraphCommand.Definition;
        }
    }
}

namespace Wrapper.Cli.Commands;

internal static class ProcessCommands
{
    public static IEnumerable<Command> All => [HealthCommand.Definition, RunCommand.BeforeRestart];
}

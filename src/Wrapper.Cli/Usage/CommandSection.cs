namespace Wrapper.Cli.Usage;

/// <summary>A heading in the list of commands, and the commands under that heading.</summary>
internal sealed record CommandSection(CommandGroup Group, IReadOnlyList<Command> Commands)
{
    public string Heading =>
        Group switch
        {
            CommandGroup.Everyday => "Everyday commands",
            CommandGroup.Deploying => "For containers and deploy scripts",
            CommandGroup.Inspecting => "Inspect and check",
            CommandGroup.Repairing => "Correct the record of applied migrations",
            CommandGroup.Background => "Long data migrations",
            CommandGroup.Releases => "Releases, for software that other people host",
            CommandGroup.Shell => "For your shell",
            _ => throw new InvalidOperationException($"The group {Group} has no heading."),
        };

    /// <summary>Sorts commands into one section for each group. The commands of a group keep their order.</summary>
    public static List<CommandSection> GroupCommands(IEnumerable<Command> commands)
    {
        var groups = commands.GroupBy(command => command.Group).OrderBy(group => group.Key);
        return groups.Select(group => new CommandSection(group.Key, group.ToList())).ToList();
    }
}

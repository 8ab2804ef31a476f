using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>Every command, in the order of the help. A command is built only when it is asked for.</summary>
internal static class CommandCatalog
{
    private static IEnumerable<Command> All
    {
        get
        {
            yield return RunCommand.Definition;
            yield return UpCommand.Definition;
            yield return DownCommand.Definition;
            yield return WaitCommand.Definition;
            yield return StatusCommand.Definition;
            yield return HistoryCommand.Definition;
            yield return VerifyCommand.Definition;
            yield return NewCommand.Definition;
            yield return BaselineCommand.Definition;
            yield return ResolveCommand.Definition;
            yield return LintCommand.Definition;
            yield return GraphCommand.Definition;
            yield return DescribeCommand.Definition;
            yield return DriftCommand.Definition;
            yield return ReleaseCommand.Definition;
            yield return SquashCommand.Definition;
            yield return UpgradeCommand.Definition;
            yield return AutoUpgradeCommand.Definition;
            yield return BackgroundRunCommand.Definition;
            yield return BackgroundStatusCommand.Definition;
            yield return HealthCommand.Definition;
            yield return CompletionsCommand.Definition;
            yield return ManCommand.Definition;
            yield return RunCommand.BeforeRestart;
        }
    }

    public static IEnumerable<Command> Visible => All.Where(command => !command.Hidden);

    /// <summary>Every setting that dbwrap.toml may hold.</summary>
    public static IReadOnlyList<Setting> AllSettings =>
        [.. All.SelectMany(command => command.AllSettings).DistinctBy(setting => setting.Name)];

    public static IReadOnlyList<string> Subcommands(string group) =>
        [.. Visible.Select(command => command.Name).Where(name => name.StartsWith(group + " ", StringComparison.Ordinal))];

    /// <summary>The command with which the words begin.</summary>
    public static Command Find(string[] words)
    {
        if (words is [] or ["--", ..])
        {
            throw new WrapperException(ExitCode.Usage, "No command was given.", "To start an application: dbwrap run -- COMMAND");
        }

        var pair = string.Join(' ', words.Take(2));
        return All.FirstOrDefault(command => command.Name == words[0] || command.Name == pair)
            ?? throw (
                Subcommands(words[0]) is [_, ..] choices
                    ? new WrapperException(
                        ExitCode.Usage,
                        $"`dbwrap {words[0]}` needs a subcommand.",
                        $"Choose one of: {string.Join(", ", choices)}."
                    )
                    : new WrapperException(
                        ExitCode.Usage,
                        $"Unknown command '{words[0]}'.",
                        $"{SpellingSuggestion.For(words[0], Visible.Select(command => command.Name))}`dbwrap --help` lists the commands."
                    )
            );
    }
}

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>
/// The list of all of dbwrap's commands. To add a command, write a class with a <c>Definition</c> and add it to
/// <see cref="EnumerateCommands"/>. The parser, the help, the manual page and the completions then know the command.
/// </summary>
internal static class CommandCatalog
{
    /// <summary>The commands that users call. The commands that only dbwrap itself calls are left out.</summary>
    public static IReadOnlyList<Command> PublicCommands
    {
        get
        {
            // The help lists init first, because a new user needs it first. True sorts before false here, and the sort is stable.
            var commands = EnumerateCommands().Where(command => command.Group != CommandGroup.Internal);
            return commands.OrderByDescending(command => command.Name == InitCommand.Name).ToList();
        }
    }

    /// <summary>The settings of all commands, with each name listed once.</summary>
    public static IReadOnlyList<Setting> AllSettings
    {
        get
        {
            var settingsWithDuplicates = EnumerateCommands().SelectMany(command => command.AcceptedSettings);
            return settingsWithDuplicates.DistinctBy(setting => setting.Name).ToList();
        }
    }

    /// <summary>Finds the command whose name is the first word or the first two words. Throws a usage error if there is none.</summary>
    public static Command Find(string[] words)
    {
        if (words.Length == 0 || words[0] == "--")
        {
            throw new WrapperException(ExitCode.Usage, "No command was given.", "To start an application: dbwrap run -- COMMAND");
        }

        var firstWord = words[0];
        var firstTwoWords = string.Join(' ', words.Take(2));
        foreach (var command in EnumerateCommands())
        {
            if (command.Name == firstWord || command.Name == firstTwoWords)
            {
                return command;
            }
        }

        throw CreateUnknownCommandError(firstWord);
    }

    /// <summary>Finds the two-word names that begin with a word. For "background", one of the results is "background run".</summary>
    public static IReadOnlyList<string> FindSubcommandNames(string firstWord)
    {
        var names = PublicCommands.Select(command => command.Name);
        return names.Where(name => name.StartsWith(firstWord + " ", StringComparison.Ordinal)).ToList();
    }

    /// <summary>
    /// Lists the commands. Within each group, the help shows them in this order, except that <c>init</c> comes first.
    /// The list is lazy, and a search stops at the first match. <c>run</c> is yielded first because its startup time matters most: no other
    /// definition is built for it.
    /// </summary>
    private static IEnumerable<Command> EnumerateCommands()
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
        yield return RestartCheckCommand.Definition;
        yield return InitCommand.Definition;
    }

    private static WrapperException CreateUnknownCommandError(string firstWord)
    {
        var subcommandNames = FindSubcommandNames(firstWord);
        if (subcommandNames.Count > 0)
        {
            return new WrapperException(
                ExitCode.Usage,
                $"`dbwrap {firstWord}` needs a subcommand.",
                $"Choose one of: {string.Join(", ", subcommandNames)}."
            );
        }

        var suggestion = SpellingSuggestion.DidYouMean(firstWord, PublicCommands.Select(command => command.Name));
        return new WrapperException(ExitCode.Usage, $"Unknown command '{firstWord}'.", $"{suggestion}`dbwrap --help` lists the commands.");
    }
}

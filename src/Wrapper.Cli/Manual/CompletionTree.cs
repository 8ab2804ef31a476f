using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Lists the words and flags that can come next on a command line. The generators of the completion scripts use it.
/// <para>
/// A "path" is the part of a command's name that the user has typed so far. After <c>dbwrap</c>, the path is empty. After
/// <c>dbwrap background run</c>, it is "background run". Each script determines the path, and then offers what this class lists for that
/// path.
/// </para>
/// </summary>
internal sealed class CompletionTree(IReadOnlyList<Command> commands)
{
    /// <summary>The path before the user has typed any word of a command.</summary>
    public const string RootPath = "";

    public IReadOnlyList<Command> Commands => commands;

    /// <summary>All paths except the root: each command's name, and the first word of each name that has two words.</summary>
    public IEnumerable<string> CommandPaths
    {
        get
        {
            var paths = new List<string>();
            foreach (var command in commands)
            {
                var firstWord = command.Name.Split(' ')[0];
                paths.Add(firstWord);
                paths.Add(command.Name);
            }

            return paths.Distinct();
        }
    }

    public IEnumerable<string> AllPaths => CommandPaths.Prepend(RootPath);

    /// <summary>
    /// The flags that need a value. A script must skip the value: in <c>--service run</c>, the word "run" is not the command <c>run</c>.
    /// </summary>
    public IEnumerable<string> FlagsWithValue
    {
        get
        {
            var allSettings = commands.SelectMany(command => command.AcceptedSettings);
            var settingsWithValue = allSettings.Where(setting => !setting.IsSwitch);
            return settingsWithValue.Select(setting => setting.Flag).Distinct();
        }
    }

    /// <summary>
    /// Extracts the choices from a value's name in the help. For "text|json", it returns "text" and "json". For a name such as "URL", it
    /// returns nothing.
    /// </summary>
    public static string[] GetChoices(string? valueName)
    {
        if (valueName is null || !valueName.Contains('|'))
        {
            return [];
        }

        // An alternative with capitals is a placeholder for any text, so it is not offered.
        var alternatives = valueName.Split('|');
        return alternatives.Where(alternative => !alternative.Any(char.IsUpper)).ToArray();
    }

    /// <summary>Gets a command's settings, without the global settings. Returns an empty list if the path is not a complete name.</summary>
    public IReadOnlyList<Setting> GetSpecificSettings(string path) => FindCommand(path)?.AdditionalSettings ?? [];

    /// <summary>Gets the words that can follow a path: the next word of a command's name, or a command's fixed argument.</summary>
    public IEnumerable<NextWord> GetNextWords(string path)
    {
        var command = FindCommand(path);
        if (command is null)
        {
            return GetNextWordsOfCommandNames(path);
        }

        var firstArgumentName = command.ArgumentNames.Count > 0 ? command.ArgumentNames[0] : null;
        return GetChoices(firstArgumentName).Select(choice => new NextWord(choice, Summary: ""));
    }

    private Command? FindCommand(string path) => commands.FirstOrDefault(command => command.Name == path);

    private List<NextWord> GetNextWordsOfCommandNames(string path)
    {
        var prefix = path == RootPath ? "" : path + " ";
        var matchingCommands = commands.Where(command => command.Name.StartsWith(prefix, StringComparison.Ordinal));
        var commandsByNextWord = matchingCommands.GroupBy(command => command.Name[prefix.Length..].Split(' ')[0]);

        var nextWords = new List<NextWord>();
        foreach (var group in commandsByNextWord)
        {
            // A word such as "background" leads to several commands, and is described by all of their summaries.
            var summary = string.Join("; ", group.Select(command => command.Summary));
            nextWords.Add(new NextWord(group.Key, summary));
        }

        return nextWords;
    }
}

/// <summary>A word that a shell can offer.</summary>
/// <param name="Summary">The text to show beside the word. It is empty if there is none.</param>
internal sealed record NextWord(string Word, string Summary);

using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Tells the generators of the completion scripts which words and flags can come next on a command line.
/// <para>
/// The words of a command's name that the user has typed so far are called the path. The path is empty after <c>dbwrap</c>, it is
/// "background" after <c>dbwrap background</c>, and it is "background run" after <c>dbwrap background run</c>. Each script works out
/// the path in the same way, and then offers what this class lists for that path.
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
    /// The flags that take a value. A script must skip the value: in <c>--service run</c>, the word "run" is not the command <c>run</c>.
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
    /// Gets the choices from the placeholder that the help shows for a value. "text|json" gives "text" and "json". A placeholder such as
    /// "URL" gives no words.
    /// </summary>
    public static string[] GetChoices(string? valueName)
    {
        if (valueName is null || !valueName.Contains('|'))
        {
            return [];
        }

        // An alternative in capitals stands for any text that the user chooses, and is not a word to offer.
        var alternatives = valueName.Split('|');
        return alternatives.Where(alternative => !alternative.Any(char.IsUpper)).ToArray();
    }

    /// <summary>Gets the settings that the command at a path accepts beyond the global settings. An incomplete name has none.</summary>
    public IReadOnlyList<Setting> GetSpecificSettings(string path) => FindCommand(path)?.SpecificSettings ?? [];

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

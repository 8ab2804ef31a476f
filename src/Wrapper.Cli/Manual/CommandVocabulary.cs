using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>A word that may come next on the command line.</summary>
internal sealed record NextWord(string Word, string Summary);

/// <summary>The commands and flags, arranged for the manual page and the completion scripts.</summary>
internal sealed class CommandVocabulary(IReadOnlyList<Command> commands)
{
    public IReadOnlyList<Command> Commands => commands;

    /// <summary>The flags that every command takes.</summary>
    public IReadOnlyList<Setting> Common { get; } = [.. DatabaseSettings.All, .. GeneralSettings.All];

    /// <summary>The flags after which the next word is a value, and so not a command.</summary>
    public IEnumerable<string> FlagsWithValue =>
        commands
            .SelectMany(command => command.AllSettings)
            .Where(setting => setting.ValueName is not null)
            .Select(setting => setting.Flag)
            .Distinct();

    /// <summary>Each command's name, and the first word of each that has two.</summary>
    public IEnumerable<string> Paths => commands.SelectMany(command => new[] { command.Name.Split(' ')[0], command.Name }).Distinct();

    /// <summary>The alternatives of a value that the help shows as <c>text|json</c>; none for any other.</summary>
    public static string[] Choices(string? valueName) =>
        valueName?.Split('|') is [_, _, ..] choices ? [.. choices.Where(choice => !choice.Any(char.IsUpper))] : [];

    public Command? Find(string path) => commands.FirstOrDefault(command => command.Name == path);

    /// <summary>What may follow one of <see cref="Paths"/>, or the empty path: commands, subcommands or a fixed argument.</summary>
    public IEnumerable<NextWord> After(string path)
    {
        if (Find(path) is { } complete)
        {
            return Choices(complete.Arguments is [var first, ..] ? first : null).Select(choice => new NextWord(choice, ""));
        }

        var prefix = path.Length == 0 ? "" : path + " ";
        return commands
            .Where(command => command.Name.StartsWith(prefix, StringComparison.Ordinal))
            .GroupBy(command => command.Name[prefix.Length..].Split(' ')[0])
            .Select(group => new NextWord(group.Key, string.Join("; ", group.Select(command => command.Summary))));
    }
}

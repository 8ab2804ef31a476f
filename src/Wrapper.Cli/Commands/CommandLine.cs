using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.Processes;

namespace Wrapper.Cli.Commands;

/// <summary>The words of a command line, sorted into a command, its flags and its arguments.</summary>
internal sealed class CommandLine
{
    private readonly Dictionary<string, SettingValue> flags = [];
    private readonly List<string> arguments = [];
    private readonly List<string> warnings = [];

    private CommandLine(Command? command) => Command = command;

    /// <summary>Null only together with <see cref="WantsHelp"/> or <see cref="WantsVersion"/>.</summary>
    public Command? Command { get; }

    public bool WantsHelp { get; private set; }

    public bool WantsVersion { get; private init; }

    public IReadOnlyDictionary<string, SettingValue> Flags => flags;

    public IReadOnlyList<string> Arguments => arguments;

    public IReadOnlyList<string> Warnings => warnings;

    public static CommandLine Parse(string[] words)
    {
        switch (words)
        {
            case []:
                throw new WrapperException(ExitCode.Usage, "No command was given.", "`dbwrap --help` lists the commands.");
            case ["--version" or "version"]:
                return new CommandLine(null) { WantsVersion = true };
            case ["--help" or "-h" or "help"]:
                return new CommandLine(null) { WantsHelp = true };
            case ["--help" or "-h" or "help", .. var topic]:
                return Parse([.. topic, "--help"]);
            case [var group, "--help" or "-h"] when CommandCatalog.Subcommands(group).Count > 0:
                return new CommandLine(null) { WantsHelp = true };
        }

        // Settings that every command takes may also come before it.
        var leading = new CommandLine(new Command("", "", _ => 0));
        var position = 0;
        while (position < words.Length && IsFlag(words[position]) && words[position] != "--")
        {
            position = leading.ReadFlag(words, position);
        }

        var command = CommandCatalog.Find(words[position..]);
        var line = new CommandLine(command);
        line.Read([.. words[..position], .. words[(position + command.Name.AsSpan().Count(' ') + 1)..]]);
        return line;
    }

    private static bool IsFlag(string word) => word is ['-', _, ..];

    private void Read(string[] words)
    {
        for (var (position, flagAt) = (0, -1); position < words.Length && !WantsHelp;)
        {
            if (words[position] == "--" || (Command!.TakesApplication && !IsFlag(words[position])))
            {
                if (words[position] != "--" && flagAt >= 0)
                {
                    RefuseStrayValue(words[flagAt], words[position..]);
                }

                arguments.AddRange(words[(words[position] == "--" ? position + 1 : position)..]);
                break;
            }

            if (IsFlag(words[position]))
            {
                (flagAt, position) = (position, ReadFlag(words, position));
            }
            else
            {
                arguments.Add(words[position++]);
            }
        }

        if (!WantsHelp)
        {
            CheckArguments(Command!);
        }
    }

    /// <summary>Without <c>--</c> the first word that is no flag begins the application, unless it was plainly meant for a flag.</summary>
    private void RefuseStrayValue(string flag, string[] rest)
    {
        var setting = Command!.AllSettings.First(known => known.Flag == flag.Split('=')[0]);
        var isTruth = setting.ValueName is null && rest.Length > 1 && Settings.Truth(rest[0]) is not null;
        if (isTruth || (rest.Contains("--") && !HelperProgram.Exists(rest[0])))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{setting.Flag} takes {(setting.ValueName is null ? "no" : "one")} value, so the next word would be the application.",
                isTruth ? $"Write {setting.Flag}={rest[0]}. If that word is the application, put -- before it."
                    : setting.ValueName is null ? "Remove the words between it and --."
                    : setting.Repeatable ? $"Repeat {setting.Flag} for each value."
                    : "Put quotes around a value that holds spaces."
            );
        }
    }

    /// <returns>The position after the flag and its value.</returns>
    private int ReadFlag(string[] words, int position)
    {
        var (flag, value) = words[position++].Split('=', 2) is var parts && parts.Length == 2 ? (parts[0], parts[1]) : (parts[0], null);
        if (flag is "--help" or "-h")
        {
            WantsHelp = true;
            return position;
        }

        var setting = Command!.AllSettings.FirstOrDefault(known =>
            flag.StartsWith("--", StringComparison.Ordinal) && flag.AsSpan(2).SequenceEqual(known.Name)
        ) ?? throw UnknownFlag(flag);
        value ??=
            setting.ValueName is null ? "true"
            : position < words.Length && !words[position].StartsWith("--", StringComparison.Ordinal) ? words[position++]
            : throw new WrapperException(ExitCode.Usage, $"{flag} needs a value.", $"Write {flag} {setting.ValueName}.");
        var earlier = flags.GetValueOrDefault(setting.Name)?.Values ?? [];
        if (!setting.Repeatable && earlier is [var dropped] && dropped != value)
        {
            warnings.Add($"{flag} is given more than once, and only the last one counts.");
        }

        flags[setting.Name] = new SettingValue(setting.Repeatable ? [.. earlier, value] : [value], flag);
        return position;
    }

    private WrapperException UnknownFlag(string flag)
    {
        var owners = CommandCatalog
            .Visible.Where(other => other.Settings.Any(setting => setting.Flag == flag))
            .Select(other => other.Name)
            .ToList();
        var hint =
            owners.Count > 0
                ? $"It goes after these commands: {string.Join(", ", owners)}. "
                : SpellingSuggestion.For(flag, Command!.AllSettings.Select(setting => setting.Flag));
        return new WrapperException(
            ExitCode.Usage,
            $"Unknown flag {flag}.",
            $"{hint}`{$"dbwrap {Command!.Name}".TrimEnd()} --help` lists the flags."
        );
    }

    private void CheckArguments(Command command)
    {
        var problem =
            command.TakesApplication ? (arguments.Count == 0 ? "The application's command is missing." : null)
            : arguments.Count < command.Arguments.Count ? $"{command.Arguments[arguments.Count]} is missing."
            : arguments.Count > command.Arguments.Count
                ? $"`dbwrap {command.Name}` takes {MessageText.Count(command.Arguments.Count, "argument")}, and got {arguments.Count}."
            : null;
        if (problem is not null)
        {
            throw new WrapperException(ExitCode.Usage, problem, $"Usage: {Help.Usage(command)}");
        }
    }
}

using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Parsing;

/// <summary>
/// Reads the flags of a command line one at a time for <see cref="CommandLineParser"/>, and collects their values.
/// A value is written as <c>--dir db</c> or as <c>--dir=db</c>. A switch such as <c>--supervise</c> means "true". It accepts another value
/// only after an equals sign, as in <c>--supervise=false</c>.
/// </summary>
/// <param name="commandPrefix">The words to put before <c>--help</c> in an error's advice, such as <c>dbwrap up</c>.</param>
/// <param name="acceptedSettings">The settings whose flags are allowed.</param>
internal sealed class FlagReader(string commandPrefix, IEnumerable<Setting> acceptedSettings)
{
    private const string FlagPrefix = "--";

    private readonly Dictionary<string, SettingValue> values = [];
    private readonly List<string> warnings = [];

    /// <summary>The values that have been read, by <see cref="Setting.Name"/>.</summary>
    public IReadOnlyDictionary<string, SettingValue> Values => values;

    public IReadOnlyList<string> Warnings => warnings;

    public bool HasReadHelpFlag { get; private set; }

    /// <summary>The setting of the flag that was read last. Null before the first flag.</summary>
    public Setting? LastSetting { get; private set; }

    public static bool IsHelpFlag(string word) => word is "--help" or "-h";

    /// <summary>Removes one flag and its value from the front of the queue.</summary>
    public void ReadFlag(Queue<string> remainingWords)
    {
        var word = remainingWords.Dequeue();
        var parts = word.Split('=', count: 2);
        var flag = parts[0];
        if (IsHelpFlag(flag))
        {
            HasReadHelpFlag = true;
            return;
        }

        var setting = GetSetting(flag);
        LastSetting = setting;

        var hasEqualsSign = parts.Length == 2;
        if (hasEqualsSign)
        {
            AddValue(setting, parts[1]);
        }
        else if (setting.IsSwitch)
        {
            AddValue(setting, "true");
        }
        else
        {
            var value = ReadValueFromNextWord(setting, remainingWords);
            AddValue(setting, value);
        }
    }

    private static string ReadValueFromNextWord(Setting setting, Queue<string> remainingWords)
    {
        var hasValue = remainingWords.Count > 0 && !remainingWords.Peek().StartsWith(FlagPrefix, StringComparison.Ordinal);
        if (!hasValue)
        {
            throw new WrapperException(ExitCode.Usage, $"{setting.Flag} needs a value.", $"Write {setting.Flag} {setting.ValueName}.");
        }

        return remainingWords.Dequeue();
    }

    private Setting GetSetting(string flag)
    {
        var setting = acceptedSettings.FirstOrDefault(candidate => candidate.Flag == flag);
        if (setting is null)
        {
            var advice = $"{SuggestCorrection(flag)}`{commandPrefix} --help` lists the flags.";
            throw new WrapperException(ExitCode.Usage, $"Unknown flag {flag}.", advice);
        }

        return setting;
    }

    /// <summary>
    /// Builds a hint for an unknown flag. The hint names the other commands that accept the flag, or else a similar flag.
    /// </summary>
    /// <returns>A sentence followed by a space, or an empty string if there is nothing to suggest.</returns>
    private string SuggestCorrection(string unknownFlag)
    {
        var namesOfAcceptingCommands = new List<string>();
        foreach (var command in CommandCatalog.PublicCommands)
        {
            if (command.AdditionalSettings.Any(setting => setting.Flag == unknownFlag))
            {
                namesOfAcceptingCommands.Add(command.Name);
            }
        }

        if (namesOfAcceptingCommands.Count > 0)
        {
            // The flag exists, but only for other commands, or it was written before the command's name.
            return $"It goes after these commands: {string.Join(", ", namesOfAcceptingCommands)}. ";
        }

        return SpellingSuggestion.DidYouMean(unknownFlag, acceptedSettings.Select(setting => setting.Flag));
    }

    /// <summary>Appends the value if the setting is repeatable. For any other setting, the value replaces an earlier value.</summary>
    private void AddValue(Setting setting, string value)
    {
        var earlierValues = values.GetValueOrDefault(setting.Name)?.Values ?? [];
        if (setting.IsRepeatable)
        {
            values[setting.Name] = new SettingValue([.. earlierValues, value], setting.Flag);
            return;
        }

        if (earlierValues.Count > 0 && earlierValues[0] != value)
        {
            warnings.Add($"{setting.Flag} is given more than once, and only the last one counts.");
        }

        values[setting.Name] = new SettingValue([value], setting.Flag);
    }
}

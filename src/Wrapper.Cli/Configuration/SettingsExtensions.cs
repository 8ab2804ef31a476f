using System.Globalization;
using Wrapper.Processes;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Reads a setting as text, a list, a switch, a number, a duration, a choice or a command. The setting's default applies if the user gave
/// no value. An invalid value causes a usage error (exit code 64), which names the source of the value.
/// </summary>
internal static class SettingsExtensions
{
    /// <summary>Gets the value as it was written. Returns null if there is no value and no default.</summary>
    public static string? GetText(this Settings settings, Setting setting)
    {
        var value = settings.Find(setting);
        if (value is null || value.Values.Count == 0)
        {
            return setting.Default;
        }

        return value.Values[^1];
    }

    /// <summary>Gets the value of a setting that must not be missing or empty.</summary>
    public static string GetRequiredText(this Settings settings, Setting setting)
    {
        var text = settings.GetText(setting);
        if (string.IsNullOrEmpty(text))
        {
            throw new WrapperException(ExitCode.Usage, $"{setting.Flag} {setting.ValueName} is missing.", $"{setting.Summary}.");
        }

        return text;
    }

    /// <summary>Gets the values of a repeatable setting, from the source with the highest priority.</summary>
    public static IReadOnlyList<string> GetList(this Settings settings, Setting setting)
    {
        var value = settings.Find(setting);
        if (value is not null)
        {
            return value.Values;
        }

        return setting.Default is null ? [] : [setting.Default];
    }

    /// <summary>Gets the values of a repeatable setting and splits each at its commas, so that <c>a,b</c> counts as two words.</summary>
    public static List<string> GetCommaSeparatedWords(this Settings settings, Setting setting)
    {
        var words = new List<string>();
        foreach (var text in settings.GetList(setting))
        {
            words.AddRange(text.Split(',', StringSplitOptions.TrimEntries));
        }

        return words;
    }

    /// <summary>Whether a switch is on. A switch is off unless the user sets it.</summary>
    public static bool IsOn(this Settings settings, Setting setting)
    {
        var text = settings.GetText(setting) ?? "false";
        if (!BooleanWords.TryParse(text, out var isOn))
        {
            throw settings.CreateInvalidValueError(setting, "Write true or false.");
        }

        return isOn;
    }

    /// <summary>Gets a whole number that is not negative.</summary>
    public static int GetNumber(this Settings settings, Setting setting)
    {
        var text = settings.GetText(setting);
        if (!int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            throw settings.CreateInvalidValueError(setting, "Write a whole number, 0 or more.");
        }

        return number;
    }

    /// <summary>Gets a duration such as <c>30s</c>. Returns zero if there is no value and no default.</summary>
    public static TimeSpan GetDuration(this Settings settings, Setting setting)
    {
        var text = settings.GetText(setting) ?? "0";
        var duration = Durations.Parse(text);
        if (duration is null)
        {
            throw settings.CreateInvalidValueError(setting, "Write a duration such as 500ms, 30s, 5m or 1h, or bare seconds.");
        }

        return duration.Value;
    }

    /// <summary>
    /// Gets the member of <paramref name="choices"/> that the user chose, in any letter case.
    /// Returns null if there is no value and no default.
    /// </summary>
    public static string? GetChoice(this Settings settings, Setting setting, params string[] choices)
    {
        var text = settings.GetText(setting);
        if (text is null)
        {
            return null;
        }

        var matchingChoice = Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase));
        if (matchingChoice is null)
        {
            var suggestion = SpellingSuggestion.DidYouMean(text, choices);
            throw settings.CreateInvalidValueError(setting, $"{suggestion}Choose one of: {string.Join(", ", choices)}.");
        }

        return matchingChoice;
    }

    /// <summary>Gets all members of <paramref name="choices"/> that the user chose, for a setting that allows several.</summary>
    public static List<string> GetChoices(this Settings settings, Setting setting, params string[] choices)
    {
        var words = settings.GetCommaSeparatedWords(setting);
        var unknownWord = words.Find(word => !choices.Contains(word));
        if (unknownWord is not null)
        {
            var suggestion = SpellingSuggestion.DidYouMean(unknownWord, choices);
            throw settings.CreateInvalidValueError(setting, $"{suggestion}Choose from: {string.Join(", ", choices)}.");
        }

        return words;
    }

    /// <summary>Gets a command, split into words as a shell would split it. Returns null if there is no value and no default.</summary>
    public static IReadOnlyList<string>? GetCommandWords(this Settings settings, Setting setting)
    {
        var text = settings.GetText(setting);
        if (text is null)
        {
            return null;
        }

        try
        {
            return ShellWords.Split(text);
        }
        catch (FormatException error)
        {
            // The message does not quote the command, because a command can contain a password.
            var origin = settings.Find(setting)!.Origin;
            throw new WrapperException(ExitCode.Usage, $"{origin} is not a valid command: {error.Message}.");
        }
    }

    /// <summary>Creates the error for a value that is not allowed, such as "DBWRAP_LOG_LEVEL cannot be 'loud'."</summary>
    /// <param name="advice">The second line of the message, which tells the user what to write.</param>
    public static WrapperException CreateInvalidValueError(this Settings settings, Setting setting, string advice)
    {
        var origin = settings.Find(setting)?.Origin ?? setting.Flag;
        return new WrapperException(ExitCode.Usage, $"{origin} cannot be '{settings.GetText(setting)}'.", advice);
    }
}

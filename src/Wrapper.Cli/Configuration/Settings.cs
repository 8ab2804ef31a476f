using System.Globalization;
using Wrapper.Processes;

namespace Wrapper.Cli.Configuration;

/// <summary>Looks a setting up in the flags, the variables, the file and the defaults, and checks its value.</summary>
/// <param name="database">
/// A table of the file. What it says about its database comes before the variables, which all databases share.
/// </param>
internal sealed class Settings(
    IReadOnlyDictionary<string, SettingValue> flags,
    Func<string, string?> environment,
    ConfigFile file,
    DatabaseTable? database = null
)
{
    public ConfigFile File => file;

    /// <summary>Null unless these are the settings of one table.</summary>
    public DatabaseTable? Table => database;

    /// <summary>The keys of a step, read as if they were flags.</summary>
    public static Settings Of(StepTable step) => new(step.Values, _ => null, new ConfigFile());

    public Settings For(DatabaseTable table) => new(flags, environment, file, table);

    /// <summary>A variable without the line end and the quotes that secret stores and env files leave on it. Empty is unset.</summary>
    public string? Variable(string name) => environment(name) is { } value && Unwrap(value) is { Length: > 0 } clean ? clean : null;

    public static string Unwrap(string value) =>
        value.Trim().TrimStart('\uFEFF') is var trimmed
        && trimmed is [var quote and ('"' or '\''), .. var inner, var last]
        && last == quote
        && !inner.Contains(quote)
            ? inner
            : trimmed;

    public SettingValue? FromFlag(Setting setting) => flags.GetValueOrDefault(setting.Name);

    /// <summary>Whether the value that counts is the one in this database's own table.</summary>
    public bool IsOwn(Setting setting) => FromFlag(setting) is null && database?.Values.ContainsKey(setting.Key) == true;

    /// <summary>The value that the user gave, if any.</summary>
    public SettingValue? Find(Setting setting) => FindFirst(setting)?.Value;

    /// <summary>Of several ways to say one thing, the one that was given in the place that counts most.</summary>
    public (Setting Setting, SettingValue Value)? FindFirst(params ReadOnlySpan<Setting> alternatives) =>
        FindRivals(alternatives) is [var first, ..] ? first : null;

    /// <summary>All of them that were given in that place.</summary>
    public List<(Setting Setting, SettingValue Value)> FindRivals(params ReadOnlySpan<Setting> alternatives)
    {
        var found = new List<(Setting, SettingValue)>();
        for (var place = 0; place < 5 && found.Count == 0; place++)
        {
            foreach (var setting in alternatives)
            {
                var value = place switch
                {
                    0 => FromFlag(setting),
                    _ when setting.FlagOnly => null,
                    1 => database?.Values.GetValueOrDefault(setting.Key),
                    2 => FromVariable(setting, setting.Variable),
                    3 => FromVariable(setting, setting.AlsoFrom),
                    _ => file.Values.GetValueOrDefault(setting.Key),
                };
                if (value is not null)
                {
                    found.Add((setting, value));
                }
            }
        }

        return found;
    }

    public string? Text(Setting setting) => Find(setting)?.Values is [.., var last] ? last : setting.Default;

    public string Required(Setting setting) =>
        Text(setting) is { Length: > 0 } text
            ? text
            : throw new WrapperException(ExitCode.Usage, $"{setting.Flag} {setting.ValueName} is missing.", $"{setting.Help}.");

    public IReadOnlyList<string> List(Setting setting) => Find(setting)?.Values ?? (setting.Default is { } only ? [only] : []);

    /// <summary>For the settings whose values add up: the file's, then the variable's, then the flags.</summary>
    public List<(string Text, string Origin)> All(Setting setting) =>
        [
            .. new[] { file.Values.GetValueOrDefault(setting.Key), FromVariable(setting, setting.Variable), FromFlag(setting) }.SelectMany(
                value => value?.Each ?? []
            ),
        ];

    public bool IsOn(Setting setting) => Truth(Text(setting) ?? "false") ?? throw Invalid(setting, "Write true or false.");

    public static bool? Truth(string word) =>
        word.ToUpperInvariant() switch
        {
            "FALSE" or "0" or "NO" or "OFF" => false,
            "TRUE" or "1" or "YES" or "ON" => true,
            _ => null,
        };

    public int Number(Setting setting) =>
        int.TryParse(Text(setting), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw Invalid(setting, "Write a whole number, 0 or more.");

    public TimeSpan Duration(Setting setting) =>
        Durations.Parse(Text(setting) ?? "0") ?? throw Invalid(setting, "Write a duration such as 500ms, 30s, 5m or 1h, or bare seconds.");

    /// <summary>The value in the spelling of <paramref name="choices"/>, or null if it is not set.</summary>
    public string? Choice(Setting setting, params string[] choices) =>
        Text(setting) is { } text
            ? Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
                ?? throw Invalid(setting, $"{SpellingSuggestion.For(text, choices)}Choose one of: {string.Join(", ", choices)}.")
            : null;

    /// <summary>The words of a repeatable setting, each of whose values may hold several with commas between.</summary>
    public List<string> Words(Setting setting, params string[] choices)
    {
        var words = List(setting).SelectMany(text => text.Split(',', StringSplitOptions.TrimEntries)).ToList();
        return words.Find(word => !choices.Contains(word)) is { } unknown
            ? throw Invalid(setting, $"{SpellingSuggestion.For(unknown, choices)}Choose from: {string.Join(", ", choices)}.")
            : words;
    }

    /// <summary>A command, split into words; null if it is not set.</summary>
    public IReadOnlyList<string>? Command(Setting setting)
    {
        try
        {
            return Text(setting) is { } text ? ShellWords.Split(text) : null;
        }
        catch (FormatException error)
        {
            // The text is not shown: commands carry passwords.
            throw new WrapperException(ExitCode.Usage, $"{Find(setting)!.Origin} is not a valid command: {error.Message}.");
        }
    }

    public WrapperException Invalid(Setting setting, string nextStep) =>
        new(ExitCode.Usage, $"{Find(setting)?.Origin ?? setting.Flag} cannot be '{Text(setting)}'.", nextStep);

    private SettingValue? FromVariable(Setting setting, string? name) =>
        name is not null && Variable(name) is { } value
            ? new SettingValue(
                setting.Repeatable
                    ? value.Split(
                        setting.IsFreeText ? ['\n'] : [',', '\n'],
                        StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
                    )
                    : [value],
                name
            )
            : null;
}

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Finds the value that the user gave for a <see cref="Setting"/>. <see cref="SettingsExtensions"/> converts that text to a number, a
/// duration and so on.
/// <para>
/// A value can come from five sources. The first source that has a value wins:
/// (1) a flag, (2) the database's <c>[databases.NAME]</c> table in dbwrap.toml, (3) the <c>DBWRAP_</c> variable,
/// (4) a conventional variable such as <c>DATABASE_URL</c>, and (5) a key at the top of dbwrap.toml.
/// The database's table comes before the variables because it is more specific: a variable applies to all databases.
/// </para>
/// </summary>
/// <param name="flags">The flags on the command line, by <see cref="Setting.Name"/>.</param>
/// <param name="readVariable">Reads an environment variable. It is called at every lookup, so a changed variable is noticed.</param>
/// <param name="file">The contents of dbwrap.toml. The contents are empty if there is no such file.</param>
/// <param name="databaseTable">See <see cref="DatabaseTable"/>.</param>
internal sealed class Settings(
    IReadOnlyDictionary<string, SettingValue> flags,
    Func<string, string?> readVariable,
    ConfigFile file,
    DatabaseTable? databaseTable = null
)
{
    private const char ByteOrderMark = '\uFEFF';

    private static readonly Source[] SourcesByPriority =
    [
        Source.Flag,
        Source.DatabaseTable,
        Source.Variable,
        Source.FallbackVariable,
        Source.TopOfFile,
    ];

    private enum Source
    {
        Flag,
        DatabaseTable,
        Variable,
        FallbackVariable,
        TopOfFile,
    }

    /// <summary>The contents of dbwrap.toml.</summary>
    public ConfigFile File => file;

    /// <summary>The <c>[databases.NAME]</c> table that these settings are for. Null if they are not for one named database.</summary>
    public DatabaseTable? DatabaseTable => databaseTable;

    /// <summary>
    /// Creates settings from the keys of one <c>[[steps]]</c> table in dbwrap.toml. The keys are passed as if they were flags, so the usual
    /// code reads and checks them.
    /// </summary>
    public static Settings ForStep(StepTable step) => new Settings(step.Values, readVariable: _ => null, new ConfigFile());

    /// <summary>
    /// Removes white space, a byte order mark and one pair of quotes around a value. Secret stores and .env files often add these.
    /// </summary>
    public static string TrimAndUnquote(string value)
    {
        var trimmed = value.Trim().TrimStart(ByteOrderMark);
        if (trimmed.Length < 2)
        {
            return trimmed;
        }

        var quote = trimmed[0];
        var hasQuotesAtBothEnds = (quote is '"' or '\'') && trimmed[^1] == quote;
        if (!hasQuotesAtBothEnds)
        {
            return trimmed;
        }

        // If the quote character also occurs inside, as in "a","b", the first and the last quote do not belong together and must stay.
        var textBetweenQuotes = trimmed[1..^1];
        return textBetweenQuotes.Contains(quote) ? trimmed : textBetweenQuotes;
    }

    /// <summary>Creates the settings for one of the databases in dbwrap.toml.</summary>
    public Settings ForDatabase(DatabaseTable table) => new Settings(flags, readVariable, file, table);

    /// <summary>Finds the value from the source with the highest priority. Returns null if the user gave no value.</summary>
    public SettingValue? Find(Setting setting) => FindFirstAlternative(setting)?.Value;

    /// <summary>
    /// Finds which of several alternative settings applies, such as <c>--url</c> or <c>--url-file</c>. The source with the highest priority
    /// wins. Returns null if the user gave none of the settings.
    /// </summary>
    public (Setting Setting, SettingValue Value)? FindFirstAlternative(params ReadOnlySpan<Setting> alternatives)
    {
        var matches = FindAlternativesInFirstSource(alternatives);
        return matches.Count > 0 ? matches[0] : null;
    }

    /// <summary>Returns all alternatives that are set in one source: the highest-priority source that has at least one of them.</summary>
    public List<(Setting Setting, SettingValue Value)> FindAlternativesInFirstSource(params ReadOnlySpan<Setting> alternatives)
    {
        var matches = new List<(Setting Setting, SettingValue Value)>();
        foreach (var source in SourcesByPriority)
        {
            foreach (var setting in alternatives)
            {
                var value = FindInSource(setting, source);
                if (value is not null)
                {
                    matches.Add((setting, value));
                }
            }

            if (matches.Count > 0)
            {
                break;
            }
        }

        return matches;
    }

    /// <summary>Finds the value on the command line. Returns null if the flag is not there.</summary>
    public SettingValue? FindFlag(Setting setting) => flags.GetValueOrDefault(setting.Name);

    /// <summary>Whether the winning value comes from this database's <c>[databases.NAME]</c> table.</summary>
    public bool IsSetInDatabaseTable(Setting setting) =>
        FindFlag(setting) is null && databaseTable is not null && databaseTable.Values.ContainsKey(setting.Key);

    /// <summary>
    /// Collects a setting's values from all sources together, as <c>--env</c> needs. The values from dbwrap.toml come first, then those
    /// from the environment variable, and then those from the flags.
    /// </summary>
    public List<(string Text, string Origin)> CollectFromAllSources(Setting setting)
    {
        SettingValue?[] valuesBySource =
        [
            file.Values.GetValueOrDefault(setting.Key),
            FindInVariable(setting, setting.Variable),
            FindFlag(setting),
        ];

        var allValues = new List<(string Text, string Origin)>();
        foreach (var value in valuesBySource)
        {
            if (value is not null)
            {
                allValues.AddRange(value.ValuesWithOrigins);
            }
        }

        return allValues;
    }

    /// <summary>
    /// Reads an environment variable and cleans it with <see cref="TrimAndUnquote"/>. Returns null if it is unset or empty.
    /// </summary>
    public string? ReadVariable(string name)
    {
        var rawValue = readVariable(name);
        if (rawValue is null)
        {
            return null;
        }

        var value = TrimAndUnquote(rawValue);
        return value.Length > 0 ? value : null;
    }

    private SettingValue? FindInSource(Setting setting, Source source)
    {
        if (setting.IsFlagOnly && source != Source.Flag)
        {
            return null;
        }

        return source switch
        {
            Source.Flag => FindFlag(setting),
            Source.DatabaseTable => databaseTable?.Values.GetValueOrDefault(setting.Key),
            Source.Variable => FindInVariable(setting, setting.Variable),
            Source.FallbackVariable => FindInVariable(setting, setting.FallbackVariable),
            _ => file.Values.GetValueOrDefault(setting.Key),
        };
    }

    private SettingValue? FindInVariable(Setting setting, string? variableName)
    {
        if (variableName is null)
        {
            return null;
        }

        var text = ReadVariable(variableName);
        if (text is null)
        {
            return null;
        }

        if (!setting.IsRepeatable)
        {
            return new SettingValue([text], variableName);
        }

        char[] separators = setting.IsFreeText ? ['\n'] : [',', '\n'];
        var values = text.Split(separators, StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return new SettingValue(values, variableName);
    }
}

using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Finds the setting for a key in dbwrap.toml. The allowed keys depend on the place: the top of the file, a <c>[databases.NAME]</c> table,
/// or a <c>[[steps]]</c> table. (A step is an extra command for dbwrap to run.) If a key is not allowed, the error suggests the right
/// spelling or the right place. <see cref="ConfigFileReader"/> uses this class.
/// </summary>
/// <param name="allSettings">The settings of all commands. Each can be at the top of the file, unless it exists only as a flag.</param>
/// <param name="valueReader">Adds the key's location to an error.</param>
internal sealed class ConfigKeyLookup(IReadOnlyList<Setting> allSettings, TomlValueReader valueReader)
{
    private const string SettingKeyAdvice = "A key is a flag's name with underscores.";

    /// <summary>The settings that can have a different value in each <c>[databases.NAME]</c> table.</summary>
    public static IReadOnlyList<Setting> PerDatabaseSettings =>
        [.. DatabaseSettings.PerDatabase, .. DriftSettings.PerDatabase, .. EntrypointSettings.PerDatabase];

    /// <summary>Gets the setting for a key at the top of the file.</summary>
    public Setting GetTopLevelSetting(string key, KeyValueSyntax pair)
    {
        var setting = Find(allSettings, key);
        if (setting is null)
        {
            throw CreateUnknownKeyError(key, pair, SuggestSpelling(key, allSettings) + SettingKeyAdvice);
        }

        return setting;
    }

    /// <summary>Gets the setting for a key in a <c>[databases.NAME]</c> table.</summary>
    public Setting GetDatabaseSetting(string key, KeyValueSyntax pair)
    {
        var allowedSettings = PerDatabaseSettings;
        var setting = Find(allowedSettings, key);
        if (setting is not null)
        {
            return setting;
        }

        if (IsKeyOfSetting(key))
        {
            throw CreateUnknownKeyError(key, pair, "It applies to all databases, so it belongs above the first table.");
        }

        throw CreateUnknownKeyError(key, pair, SuggestSpelling(key, allowedSettings) + SettingKeyAdvice);
    }

    /// <summary>Gets the member of <see cref="StepKeys"/> for a key in a <c>[[steps]]</c> table.</summary>
    public Setting GetStepKey(string key, KeyValueSyntax pair)
    {
        var stepKey = Find(StepKeys.All, key);
        if (stepKey is not null)
        {
            return stepKey;
        }

        if (IsKeyOfSetting(key))
        {
            // The key is a general setting that was written below a [[steps]] header, where TOML counts it as part of the step.
            throw CreateUnknownKeyError(key, pair, "It is not a step's, so it belongs above the first table.");
        }

        var allowedKeys = string.Join(", ", StepKeys.All.Select(allowedKey => allowedKey.Key));
        throw CreateUnknownKeyError(key, pair, $"{SuggestSpelling(key, StepKeys.All)}A step has: {allowedKeys}.");
    }

    /// <summary>Whether a name is spelled like the key of a setting or like a key of a step.</summary>
    public bool IsKeyOfSettingOrStep(string name) => IsKeyOfSetting(name) || StepKeys.All.Any(stepKey => stepKey.Key == name);

    private static Setting? Find(IReadOnlyList<Setting> allowedSettings, string key) =>
        allowedSettings.FirstOrDefault(setting => setting.Key == key && !setting.IsFlagOnly);

    private static string SuggestSpelling(string key, IReadOnlyList<Setting> allowedSettings) =>
        SpellingSuggestion.DidYouMean(key, allowedSettings.Select(setting => setting.Key));

    private bool IsKeyOfSetting(string key) => allSettings.Any(setting => setting.Key == key);

    private WrapperException CreateUnknownKeyError(string key, KeyValueSyntax pair, string advice) =>
        valueReader.CreateError(pair, $"unknown key '{key}'.", advice);
}

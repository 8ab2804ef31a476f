using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Formats the table of settings in <c>dbwrap run --dry-run</c>. Each row has a key, one value, and the source of that value:
/// <code>
/// dir           db/migrations  DBWRAP_DIR
/// wait_timeout  60s            default
/// </code>
/// </summary>
internal static class DryRunSettings
{
    /// <summary>
    /// The settings that the table leaves out. The user's extra commands ("steps") and the variable assignments appear in other sections
    /// of the report.
    /// </summary>
    private static readonly Setting[] OmittedSettings =
    [
        .. EntrypointSettings.Steps,
        EntrypointSettings.Env,
        EntrypointSettings.DefaultEnv,
        OutputSettings.DryRun,
    ];

    /// <summary>
    /// The settings whose values can contain a secret after a name, as in <c>Authorization: TOKEN</c>. The table shows only the name.
    /// </summary>
    private static readonly Setting[] SettingsWithSecretValues = [HealthSettings.Header, DatabaseSettings.Placeholder];

    /// <summary>Formats one row for each value. A setting that has no value and no default gets no row.</summary>
    public static List<string[]> FormatRows(Settings settings, IEnumerable<Setting> settingsToShow)
    {
        var rows = new List<string[]>();
        foreach (var setting in settingsToShow.Except(OmittedSettings))
        {
            foreach (var value in GetValuesInEffect(settings, setting))
            {
                rows.Add([setting.Key, FormatValue(setting, value.Text), value.Origin]);
            }
        }

        return rows;
    }

    private static IEnumerable<(string Text, string Origin)> GetValuesInEffect(Settings settings, Setting setting)
    {
        // For most settings, only the source with the highest priority counts. For these settings, the values from the flags, the
        // environment variable and dbwrap.toml are combined.
        var combinesAllSources = EntrypointSettings.Variables.Contains(setting) || setting == EntrypointSettings.Chown;
        if (combinesAllSources)
        {
            return settings.CollectFromAllSources(setting);
        }

        var value = settings.Find(setting);
        if (value is not null)
        {
            return value.ValuesWithOrigins;
        }

        return setting.Default is null ? [] : [(Text: setting.Default, Origin: "default")];
    }

    private static string FormatValue(Setting setting, string text)
    {
        if (!SettingsWithSecretValues.Contains(setting))
        {
            return text;
        }

        var name = text.Split(':', '=')[0];
        return $"{name} (value not shown)";
    }
}

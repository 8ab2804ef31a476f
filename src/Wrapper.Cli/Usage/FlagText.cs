using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>
/// Formats a flag for the help and the manual page. For <c>--dir</c>, the synopsis is "--dir DIR", and the explanation is "The migration
/// folder (default: migrations)".
/// </summary>
internal static class FlagText
{
    public static string GetSynopsis(Setting setting) => setting.IsSwitch ? setting.Flag : $"{setting.Flag} {setting.ValueName}";

    public static string GetExplanation(Setting setting)
    {
        var explanation = setting.Summary;
        if (setting.IsRepeatable)
        {
            explanation += "; repeatable";
        }

        if (setting.FallbackVariable is not null)
        {
            explanation += $" (also {setting.FallbackVariable})";
        }

        var defaultText = setting.Default ?? setting.DefaultDescription;
        if (defaultText is not null)
        {
            explanation += $" (default: {defaultText})";
        }

        return explanation;
    }
}

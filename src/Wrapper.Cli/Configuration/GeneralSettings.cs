namespace Wrapper.Cli.Configuration;

/// <summary>The settings that choose the configuration file and control the log. dbwrap applies them before it runs any command.</summary>
internal static class GeneralSettings
{
    public static readonly Setting Config = new("config", "FILE", "The settings file")
    {
        Topic = SettingTopic.ConfigAndLogs,
        DefaultDescription = "dbwrap.toml, if it exists",
    };

    public static readonly Setting LogFormat = new("log-format", "text|json", "The format of the log, which goes to stderr")
    {
        Topic = SettingTopic.ConfigAndLogs,
        Default = "text",
    };

    public static readonly Setting LogLevel = new("log-level", "LEVEL", "How much to log: debug, info, warning or error")
    {
        Topic = SettingTopic.ConfigAndLogs,
        Default = "info",
    };

    /// <summary>These settings and the settings that change environment variables. Every command accepts all of them.</summary>
    public static readonly Setting[] All = [Config, LogFormat, LogLevel, .. EntrypointSettings.Variables];

    // Both settings have a default, so GetChoice never returns null for them.
    public static string ReadLogFormat(Settings settings) => settings.GetChoice(LogFormat, "text", "json")!;

    public static string ReadLogLevel(Settings settings) => settings.GetChoice(LogLevel, "debug", "info", "warning", "warn", "error")!;
}

namespace Wrapper.Cli.Configuration;

/// <summary>The settings that every command takes.</summary>
internal static class GeneralSettings
{
    public static readonly Setting Config = new("config", "FILE", "The settings file (default: dbwrap.toml, if it exists)");
    public static readonly Setting LogFormat = new("log-format", "text|json", "How logs are written to stderr") { Default = "text" };
    public static readonly Setting LogLevel = new("log-level", "LEVEL", "debug, info, warning or error") { Default = "info" };

    public static readonly Setting[] All = [Config, LogFormat, LogLevel, .. EntrypointSettings.Variables];

    public static string ReadLogFormat(Settings settings) => settings.Choice(LogFormat, "text", "json")!;

    public static string ReadLogLevel(Settings settings) => settings.Choice(LogLevel, "debug", "info", "warning", "warn", "error")!;
}

/// <summary>Settings that mean the same in each of the commands that take them.</summary>
internal static class SharedSettings
{
    public static readonly Setting Json = new("json", null, "Print the result as JSON");
    public static readonly Setting DryRun = new("dry-run", null, "Print the plan and change nothing");
}

using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>Finds a database's URL in the settings, and the engine that it belongs to.</summary>
internal static class DatabaseUrls
{
    /// <returns>Null if no setting or variable names a database.</returns>
    public static IDatabase? Find(Invocation invocation, Settings settings) =>
        Read(settings, DatabaseSettings.Url, DatabaseSettings.UrlFile, DatabaseSettings.UrlEnv) is var (url, origin)
            ? Open(invocation, url, origin)
        : TryOpen(invocation, null);

    /// <summary>Whether the settings name a variable or a file for the URL that is not there, as in CI.</summary>
    public static bool IsAbsent(Settings settings) =>
        settings.FindFirst(DatabaseSettings.Url, DatabaseSettings.UrlFile, DatabaseSettings.UrlEnv) is var (setting, value)
        && Settings.Unwrap(value.Values[^1]) is var name
        && (
            setting == DatabaseSettings.UrlEnv ? settings.Variable(name) is null : setting == DatabaseSettings.UrlFile && !File.Exists(name)
        );

    public static IDatabase? FindMigrationRoute(Invocation invocation, Settings settings) =>
        Read(settings, DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv) is var (url, origin)
            ? Open(invocation, url, origin)
            : null;

    /// <param name="origin">Names the setting in an error, which never shows the URL.</param>
    public static IDatabase Open(Invocation invocation, string url, string origin) =>
        TryOpen(invocation, url)
        ?? throw new WrapperException(
            ExitCode.Usage,
            $"{origin} is not the URL of a {Engines.Titles} database.",
            $"Write it as {Engines.ExampleUrls}."
        );

    private static IDatabase? TryOpen(Invocation invocation, string? url)
    {
        var options = new LoginOptions(invocation.Settings.Variable, invocation.Context.Log)
        {
            SharesSockets = invocation.Settings.Find(GateSettings.StatusListen) is not null,
        };
        var database = Engines.All.Select(known => known.Engine.Open(url, options)).FirstOrDefault(opened => opened is not null);
        invocation.Context.Secrets.Add(database?.Password);
        return database;
    }

    private static (string Url, string Origin)? Read(Settings settings, params ReadOnlySpan<Setting> ways)
    {
        if (settings.FindFirst(ways) is not var (setting, value))
        {
            return null;
        }

        var text = Settings.Unwrap(value.Values[^1]);
        return setting == DatabaseSettings.UrlFile
                ? (Settings.Unwrap(TextFile.Read(text, ExitCode.Usage).ToString()), $"The text of {text}")
            : setting == ways[0] ? (text, value.Origin)
            : (
                settings.Variable(text)
                    ?? throw new WrapperException(ExitCode.Usage, $"The variable that {value.Origin} names is not set.", NameOnly(text)),
                text
            );
    }

    // The setting may by mistake hold the URL itself.
    private static string NameOnly(string text) =>
        text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')
            ? $"Set {text} to the URL."
            : "Give it the name of a variable, not a URL.";
}

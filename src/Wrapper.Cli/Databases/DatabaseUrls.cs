using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>Finds a database's URL in the settings, and the engine that it belongs to.</summary>
internal static class DatabaseUrls
{
    private static readonly Setting[] Ways = [DatabaseSettings.Url, DatabaseSettings.UrlFile, DatabaseSettings.UrlEnv];

    /// <returns>Null if no setting or variable names a database.</returns>
    public static IDatabase? Find(Invocation invocation, Settings settings) =>
        Read(invocation, settings, Ways) is var (url, origin) ? Open(invocation, url, origin) : TryOpen(invocation, null);

    /// <summary>Whether a table has no URL, and the variable or top-level key that it falls back on gives another table's.</summary>
    public static bool BorrowsFrom(Settings table, Settings other) =>
        table.FindFirst(Ways) is var (setting, value)
        && table.FromFlag(setting) is null
        && !table.IsOwn(setting)
        && other.FindFirst(Ways) is var (otherSetting, otherValue)
        && other.IsOwn(otherSetting)
        && TryRead(table, setting, value) == TryRead(other, otherSetting, otherValue);

    /// <summary>Whether the settings name a variable or a file for the URL that is not there, as in CI.</summary>
    public static bool IsAbsent(Settings settings) =>
        settings.FindFirst(Ways) is var (setting, value)
        && Settings.Unwrap(value.Values[^1]) is var name
        && (
            setting == DatabaseSettings.UrlEnv ? settings.Variable(name) is null : setting == DatabaseSettings.UrlFile && !File.Exists(name)
        );

    public static IDatabase? FindMigrationRoute(Invocation invocation, Settings settings) =>
        Read(invocation, settings, DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv) is var (url, origin)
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

    public static IDatabase? TryOpen(Invocation invocation, string? url)
    {
        var options = new LoginOptions(invocation.Settings.Variable, invocation.Context.Log)
        {
            SystemUser = invocation.Settings.Find(DatabaseSettings.MigrateUser) is { } user
                ? new(() => FindUser(user))
                : null,
        };
        var database = Engines.All.Select(known => known.Engine.Open(url, options)).FirstOrDefault(opened => opened is not null);
        foreach (var secret in database?.Secrets ?? [])
        {
            invocation.Context.Secrets.Add(secret);
        }

        return database;
    }

    private static SystemUser FindUser(SettingValue name)
    {
        var account = HandoverSettings.FindAccount(name.Values[^1], name.Origin);
        return new SystemUser(account.Name, account.Impersonate);
    }

    private static (string Url, string Origin)? Read(Invocation invocation, Settings settings, params ReadOnlySpan<Setting> ways)
    {
        if (settings.FindRivals(ways) is not [var (setting, value), .. var rivals])
        {
            return null;
        }

        var found = Read(settings, setting, value);
        foreach (var (_, lost) in rivals.Where(rival => TryRead(settings, rival.Setting, rival.Value) != found.Url))
        {
            invocation.Context.Log.Warning("{Lost} has no effect, since {Used} is set too. Remove one of them.", lost.Origin, value.Origin);
        }

        return found;
    }

    private static string? TryRead(Settings settings, Setting setting, SettingValue value)
    {
        try
        {
            return Read(settings, setting, value).Url;
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    private static (string Url, string Origin) Read(Settings settings, Setting setting, SettingValue value)
    {
        var text = Settings.Unwrap(value.Values[^1]);
        return setting == DatabaseSettings.UrlFile
                ? (Settings.Unwrap(TextFile.Read(text, ExitCode.Usage).ToString()), $"The text of {text}")
            : setting == DatabaseSettings.Url || setting == DatabaseSettings.MigrationUrl ? (text, value.Origin)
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

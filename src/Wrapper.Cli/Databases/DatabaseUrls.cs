using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Finds a database's URL in the settings, and parses it. An "engine" is the code for one kind of database. No method here connects, not
/// even <c>Open</c> and <c>TryOpen</c>.
/// </summary>
/// <remarks>
/// The user can give the URL in three ways: directly (<c>--url</c> or <c>DATABASE_URL</c>), in a file (<c>--url-file PATH</c>), or in a
/// variable of any name (<c>--url-env NAME</c>). A URL might contain a password, so a message names the setting and never shows the URL.
/// </remarks>
internal static class DatabaseUrls
{
    private const string StandardUrlVariable = "DATABASE_URL";

    private static readonly Setting[] UrlSettings = [DatabaseSettings.Url, DatabaseSettings.UrlFile, DatabaseSettings.UrlEnv];
    private static readonly Setting[] MigrationUrlSettings = [DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv];

    /// <summary>Finds the application's database. If no URL is set, standard variables such as <c>PGHOST</c> are used.</summary>
    /// <returns>The database, or null if nothing names a database.</returns>
    public static IDatabase? FindDatabase(Invocation invocation, Settings settings)
    {
        var configuredUrl = FindUrl(invocation, settings, UrlSettings);
        if (configuredUrl is null)
        {
            return TryOpen(invocation, url: null);
        }

        return Open(invocation, configuredUrl.Url, configuredUrl.Origin);
    }

    /// <summary>Parses <c>--migration-url</c>, a second URL that dbwrap uses for making changes. Returns null if it is not set.</summary>
    public static IDatabase? FindMigrationDatabase(Invocation invocation, Settings settings)
    {
        var configuredUrl = FindUrl(invocation, settings, MigrationUrlSettings);
        if (configuredUrl is null)
        {
            return null;
        }

        return Open(invocation, configuredUrl.Url, configuredUrl.Origin);
    }

    /// <summary>Parses a URL, and throws if it belongs to no engine.</summary>
    /// <param name="origin">The setting that the URL came from, for the error message.</param>
    public static IDatabase Open(Invocation invocation, string url, string origin)
    {
        var database = TryOpen(invocation, url);
        if (database is null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{origin} is not the URL of a {Engines.Titles} database.",
                $"Write it as {Engines.ExampleUrls}."
            );
        }

        return database;
    }

    /// <summary>Parses a URL, and registers its passwords so that the log hides them.</summary>
    /// <param name="url">The URL, or null to use standard variables such as <c>PGHOST</c>.</param>
    /// <returns>The database, or null if the URL belongs to no engine.</returns>
    public static IDatabase? TryOpen(Invocation invocation, string? url)
    {
        var loginOptions = CreateLoginOptions(invocation);
        foreach (var schemaEngine in Engines.All)
        {
            var database = schemaEngine.Engine.Open(url, loginOptions);
            if (database is null)
            {
                continue;
            }

            foreach (var secret in database.Secrets)
            {
                invocation.Context.Secrets.Add(secret);
            }

            return database;
        }

        return null;
    }

    /// <summary>
    /// Creates the environment variables that pass the database's URL to a program such as <c>--migrate-command</c>. These are
    /// <c>DATABASE_URL</c> and the variable that <c>--url-env</c> names. The URL is passed unchanged, because only the user knows which
    /// syntax the program understands.
    /// </summary>
    public static Dictionary<string, string?> CreateUrlVariables(Settings settings, IDatabase database)
    {
        var variables = new Dictionary<string, string?>();
        if (database.Url is null)
        {
            // The address came from variables such as PGHOST, which the program inherits anyway.
            return variables;
        }

        variables[StandardUrlVariable] = database.Url;
        var source = FindUrlSource(settings);
        if (source?.Setting == DatabaseSettings.UrlEnv)
        {
            variables[source.Text] = database.Url;
        }

        return variables;
    }

    /// <summary>Whether the URL should come from a variable or a file that does not exist. This is common in CI.</summary>
    public static bool IsUrlSourceMissing(Settings settings)
    {
        var source = FindUrlSource(settings);
        if (source is null)
        {
            return false;
        }

        if (source.Setting == DatabaseSettings.UrlEnv)
        {
            return settings.ReadVariable(source.Text) is null;
        }

        return source.Setting == DatabaseSettings.UrlFile && !File.Exists(source.Text);
    }

    /// <summary>
    /// Whether one database inherits another database's URL, because its table in dbwrap.toml has none. For example,
    /// <c>[databases.main]</c> has <c>url_env = "DATABASE_URL"</c>. <c>[databases.audit]</c> names no URL, so it uses <c>DATABASE_URL</c>
    /// too. The result is then true for audit's settings. It is false for a URL in a flag, because a flag is the user's explicit choice.
    /// </summary>
    public static bool FallsBackOnUrlOf(Settings settings, Settings otherSettings)
    {
        var source = FindUrlSource(settings);
        var otherSource = FindUrlSource(otherSettings);
        if (source is null || otherSource is null)
        {
            return false;
        }

        var isFallback = settings.FindFlag(source.Setting) is null && !settings.IsSetInDatabaseTable(source.Setting);
        var isOtherUrlInOwnTable = otherSettings.IsSetInDatabaseTable(otherSource.Setting);
        return isFallback && isOtherUrlInOwnTable && source.TryReadUrl(settings) == otherSource.TryReadUrl(otherSettings);
    }

    /// <summary>Finds which of the three ways to give the application's URL is in use. The result is null if none is.</summary>
    private static UrlSource? FindUrlSource(Settings settings) => FindUrlSources(settings, UrlSettings).FirstOrDefault();

    /// <summary>
    /// Lists the URL settings from the source with the highest priority. For example, if there is a flag, only the flags are listed. dbwrap
    /// uses the first item.
    /// </summary>
    private static List<UrlSource> FindUrlSources(Settings settings, Setting[] alternatives) =>
        settings
            .FindAlternativesInFirstSource(alternatives)
            .ConvertAll(alternative => new UrlSource(alternative.Setting, alternative.Value));

    /// <summary>
    /// Reads the URL. If two settings such as <c>--url</c> and <c>--url-file</c> give different URLs, it warns about the one that is
    /// ignored.
    /// </summary>
    /// <returns>The URL, or null if none of the alternatives is set.</returns>
    private static ConfiguredUrl? FindUrl(Invocation invocation, Settings settings, Setting[] alternatives)
    {
        var sources = FindUrlSources(settings, alternatives);
        if (sources.Count == 0)
        {
            return null;
        }

        var usedSource = sources[0];
        var configuredUrl = usedSource.ReadUrl(settings);
        foreach (var ignoredSource in sources.Skip(1))
        {
            if (ignoredSource.TryReadUrl(settings) != configuredUrl.Url)
            {
                invocation.Context.Log.Warning(
                    "{Lost} has no effect, since {Used} is set too. Remove one of them.",
                    ignoredSource.Value.Origin,
                    usedSource.Value.Origin
                );
            }
        }

        return configuredUrl;
    }

    private static LoginOptions CreateLoginOptions(Invocation invocation)
    {
        var options = new LoginOptions(invocation.Settings.ReadVariable, invocation.Context.Log);
        var migrateUser = invocation.Settings.Find(DatabaseSettings.MigrateUser);
        if (migrateUser is null)
        {
            return options;
        }

        // --migrate-user names a Linux user. It is looked up only if a login needs it, as a login through a Unix socket does.
        return options with { SystemUser = new Lazy<SystemUser>(() => FindSystemUser(migrateUser)) };
    }

    private static SystemUser FindSystemUser(SettingValue userSetting)
    {
        var account = UserSettings.FindAccount(userSetting.Values[^1], userSetting.Origin);
        return new SystemUser(account.Name, account.Impersonate);
    }
}

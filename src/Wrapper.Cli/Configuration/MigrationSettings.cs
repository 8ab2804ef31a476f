namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings of the commands that wait for the database or migrate it: <c>run</c>, <c>up</c>, <c>upgrade</c> and <c>wait</c>.
/// They cover the wait for other services, the progress page, and upgrades across several releases of the application.
/// </summary>
internal static class MigrationSettings
{
    public static readonly Setting WaitFor = new("wait-for", "URL", "Also wait for a service, such as `tcp://cache:6379`")
    {
        Topic = SettingTopic.Waiting,
        IsRepeatable = true,
        Details = "dbwrap waits until a test passes. `tcp://HOST:PORT` and `unix:///PATH` must accept a connection. "
            + "An `http://` or `https://` URL must answer with a status from 200 to 399. "
            + "A `redis://` or `rediss://` URL must answer PING. The URL of a database on a server must accept the login. "
            + "`file:///PATH` must exist.",
    };

    public static readonly Setting StatusListen = new("status-listen", "HOST:PORT", "Serve a progress page while waiting and migrating")
    {
        Topic = SettingTopic.StatusPage,
        Details = "dbwrap frees the port before the application starts, so you can use the application's port.",
    };

    public static readonly Setting StatusDetails = new("status-details", ValueName: null, "Show SQL, errors and drift on the progress page")
    {
        Topic = SettingTopic.StatusPage,
        Details = "The page has no login, so anyone who can reach the port sees these details.",
    };

    public static readonly Setting AutoUpgrade = new("auto-upgrade", ValueName: null, "Migrate a database that is several releases behind")
    {
        Topic = SettingTopic.Releases,
        Details = "This matters only if you record releases with `dbwrap release`. "
            + "Without this setting, `run` and `up` refuse a database that is more than one release behind.",
    };

    public static readonly Setting NoSquash = new("no-squash", ValueName: null, "Ignore the script that `dbwrap squash` wrote")
    {
        Topic = SettingTopic.Releases,
        Details = "With this setting, dbwrap builds a new database from the original migrations.",
    };

    public static readonly Setting SkipDriftCheck =
        new("skip-drift-check", ValueName: null, "Do not check for manual schema changes in an upgrade")
        {
            Topic = SettingTopic.Releases,
        };

    /// <summary>The settings from this class that <c>dbwrap wait</c> accepts. The commands that migrate accept them too.</summary>
    public static readonly Setting[] ForWaiting = [WaitFor, StatusListen, StatusDetails];

    /// <summary>The settings that control an upgrade across several releases.</summary>
    public static readonly Setting[] ForUpgrading =
    [
        NoSquash,
        SkipDriftCheck,
        DriftSettings.ScratchUrl,
        DriftSettings.Ignore,
        DriftSettings.Include,
    ];

    /// <summary>The settings for <c>dbwrap up</c>, which waits and migrates, and can upgrade by several releases.</summary>
    public static readonly Setting[] ForUpCommand = [.. ForWaiting, AutoUpgrade, .. ForUpgrading];

    /// <summary>
    /// The settings for <c>dbwrap run</c>, which can also look for manual schema changes (drift) before it starts the application.
    /// </summary>
    public static readonly Setting[] ForRunCommand = [.. ForUpCommand, DriftSettings.Expected, DriftSettings.CheckDrift];
}

namespace Wrapper.Cli.Configuration;

/// <summary>The settings of the commands that wait or migrate.</summary>
internal static class MigrationSettings
{
    public static readonly Setting WaitFor = new("wait-for", "URL", "Also wait for a tcp, http(s), redis, unix, file or database URL")
    {
        Repeatable = true,
    };

    public static readonly Setting StatusListen = new(
        "status-listen",
        "HOST:PORT",
        "Serve a progress page and probes until the work is done"
    );
    public static readonly Setting StatusDetails = new("status-details", null, "Show SQL, errors and drift on the progress page");
    public static readonly Setting AutoUpgrade = new("auto-upgrade", null, "Upgrade a database that is more than one release behind");
    public static readonly Setting NoSquash = new(
        "no-squash",
        null,
        "Build a new database from the original migrations, not the squash script"
    );
    public static readonly Setting SkipDriftCheck = new("skip-drift-check", null, "Upgrade without checking for drift, before or after");

    public static readonly Setting[] OfWaiting = [WaitFor, StatusListen, StatusDetails];
    public static readonly Setting[] OfUpgrade =
    [
        NoSquash,
        SkipDriftCheck,
        DriftSettings.ScratchUrl,
        DriftSettings.Ignore,
        DriftSettings.Include,
    ];
    public static readonly Setting[] OfUp = [.. OfWaiting, AutoUpgrade, .. OfUpgrade];
    public static readonly Setting[] OfRun = [.. OfUp.Union(DriftSettings.PerDatabase)];
}

using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Configuration;

/// <summary>The settings that say what schema is expected, and where it may be built.</summary>
internal static class DriftSettings
{
    public static readonly Setting Expected = new("expected", "FILE", "Compare with this output of `describe --json`, not with a replay");
    public static readonly Setting ScratchUrl = new("scratch-url", "URL", "A server to replay migrations on (default: the database's own)");
    public static readonly Setting Ignore = new("drift-ignore", "PATTERN", "Objects that may differ, such as 'events_2*'")
    {
        Repeatable = true,
    };
    public static readonly Setting Include = new("drift-include", "grants|owners", "Also describe and compare these")
    {
        Repeatable = true,
    };
    public static readonly Setting CheckDrift = new("check-drift", null, "Do not start the application if the schema has drifted");

    /// <summary>Each of these may also stand in a <c>[databases.NAME]</c> table.</summary>
    public static readonly Setting[] PerDatabase = [Expected, ScratchUrl, Ignore, Include, CheckDrift];

    public static Coverage CoverageOf(Settings settings) => Coverage.Details | Coverages.Named(settings.Words(Include, "grants", "owners"));
}

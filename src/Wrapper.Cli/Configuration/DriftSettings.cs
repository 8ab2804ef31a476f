using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings for finding drift. Drift is a difference between the database's real schema and the schema that its migrations create.
/// To learn the expected schema, dbwrap reads a stored description, or runs the migrations in a temporary "scratch" database.
/// </summary>
internal static class DriftSettings
{
    public static readonly Setting Expected = new("expected", "FILE", "Compare with this output of `dbwrap describe --json`")
    {
        Topic = SettingTopic.Drift,
        Details = "Without this file, dbwrap finds the expected schema by running the migrations in a temporary database.",
    };

    public static readonly Setting ScratchUrl = new("scratch-url", "URL", "The server for temporary databases")
    {
        Topic = SettingTopic.Drift,
        DefaultDescription = "the database's server",
        Details = "dbwrap runs the migrations in a temporary database when it checks for drift, "
            + "and for `dbwrap release` and `dbwrap squash`.",
    };

    public static readonly Setting Ignore = new("drift-ignore", "PATTERN", "Ignore objects with a name like `events_2*`")
    {
        Topic = SettingTopic.Drift,
        IsRepeatable = true,
    };

    public static readonly Setting Include = new("drift-include", "grants|owners", "Treat grants or owners as part of the schema")
    {
        Topic = SettingTopic.Drift,
        IsRepeatable = true,
    };

    public static readonly Setting CheckDrift = new("check-drift", ValueName: null, "Do not start the application if there is drift")
    {
        Topic = SettingTopic.Drift,
    };

    /// <summary>The settings that can have a different value in each <c>[databases.NAME]</c> table of dbwrap.toml.</summary>
    public static readonly Setting[] PerDatabase = [Expected, ScratchUrl, Ignore, Include, CheckDrift];

    /// <summary>Reads which parts of a schema dbwrap looks at. Grants and owners are included only if the user asks for them.</summary>
    public static OptionalSchemaParts ReadCoverage(Settings settings)
    {
        var optionalParts = settings.GetChoices(Include, "grants", "owners");

        // Details, such as comments on tables, are always included.
        return OptionalSchemaParts.Details | OptionalSchemaPartsExtensions.FromNames(optionalParts);
    }
}

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The contents of the settings file, dbwrap.toml. <see cref="ConfigFileReader"/> fills it and checks that every key is known.
/// The values are still text, and are checked when a command reads them through <see cref="Settings"/>.
/// </summary>
internal sealed class ConfigFile
{
    public const string DefaultPath = "dbwrap.toml";

    public string Path { get; init; } = DefaultPath;

    /// <summary>The settings at the top of the file, by <see cref="Setting.Key"/>. They apply to all databases.</summary>
    public Dictionary<string, SettingValue> Values { get; } = [];

    /// <summary>The <c>[databases.NAME]</c> sections (TOML calls them tables), in the order of the file.</summary>
    public List<DatabaseTable> Databases { get; } = [];

    /// <summary>
    /// The steps outside the databases' sections, in the order of the file. A step is an extra command for dbwrap to run.
    /// </summary>
    public List<StepTable> Steps { get; } = [];
}

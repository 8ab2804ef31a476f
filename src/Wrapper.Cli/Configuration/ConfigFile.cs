namespace Wrapper.Cli.Configuration;

/// <summary>One <c>[databases.NAME]</c> table.</summary>
internal sealed record DatabaseTable(string Name, Dictionary<string, SettingValue> Values)
{
    public List<StepTable> Steps { get; } = [];
}

/// <summary>A step as it was written: as a <c>[[steps]]</c> table, or as the value of its point's flag or key.</summary>
/// <param name="Values">By the names of <see cref="StepKeys"/>.</param>
internal sealed record StepTable(string Origin, Dictionary<string, SettingValue> Values)
{
    public static StepTable Of(Setting point, string command, string origin) =>
        new(origin, new() { [StepKeys.At.Name] = new([point.Name], origin), [StepKeys.Run.Name] = new([command], origin) });
}

/// <summary>dbwrap.toml, with every key checked.</summary>
internal sealed class ConfigFile
{
    public const string DefaultPath = "dbwrap.toml";

    public string Path { get; init; } = DefaultPath;

    public Dictionary<string, SettingValue> Values { get; } = [];

    /// <summary>In file order, as the steps are.</summary>
    public List<DatabaseTable> Databases { get; } = [];

    public List<StepTable> Steps { get; } = [];

    /// <param name="general">The settings that may stand at the top.</param>
    /// <param name="perDatabase">Those that may stand in a database's table.</param>
    public static ConfigFile Parse(SourceText source, IReadOnlyList<Setting> general, IReadOnlyList<Setting> perDatabase) =>
        new ConfigReader(source, general, perDatabase).Read();
}

namespace Wrapper.Cli.Configuration;

/// <summary>
/// One <c>[databases.NAME]</c> table in dbwrap.toml. An application with several databases has one such TOML table for each database.
/// </summary>
/// <param name="Name">The NAME in the table's header, which <c>--database</c> selects.</param>
/// <param name="Values">The settings in the table, by <see cref="Setting.Key"/>.</param>
internal sealed record DatabaseTable(string Name, Dictionary<string, SettingValue> Values)
{
    /// <summary>This database's steps, in the order of the file. A step is an extra command that the user wants dbwrap to run.</summary>
    public List<StepTable> Steps { get; } = [];
}

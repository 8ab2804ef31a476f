namespace Wrapper.Cli.Configuration;

/// <summary>
/// The keys of one step, not yet validated. A step is an extra command that the user configures. dbwrap runs it at a fixed moment, such as
/// before the migrations. The full form is a TOML table:
/// <code>
/// [[steps]]
/// at = "seed"
/// run = "./load-demo-data"
/// </code>
/// The short forms <c>--seed ./load-demo-data</c> and <c>seed = "./load-demo-data"</c> are converted to the same keys.
/// </summary>
/// <param name="Origin">Where the step was written, for error messages.</param>
/// <param name="Values">
/// The step's values. Each dictionary key is the <see cref="Setting.Name"/> of one of the <see cref="StepKeys"/>.
/// </param>
internal sealed record StepTable(string Origin, Dictionary<string, SettingValue> Values)
{
    /// <summary>Converts a step's short form to the keys <c>at</c> and <c>run</c>.</summary>
    /// <param name="stepSetting">The setting that was used, such as <c>--seed</c>. Its name becomes the value of <c>at</c>.</param>
    public static StepTable FromShortForm(Setting stepSetting, string command, string origin)
    {
        var values = new Dictionary<string, SettingValue>
        {
            [StepKeys.At.Name] = new SettingValue([stepSetting.Name], origin),
            [StepKeys.Run.Name] = new SettingValue([command], origin),
        };
        return new StepTable(origin, values);
    }
}

namespace Wrapper.Cli.Configuration;

/// <summary>The value of one setting from one source: the command line, an environment variable or dbwrap.toml.</summary>
/// <param name="Values">The values as text. There is exactly one value, unless the setting is repeatable.</param>
/// <param name="Origin">
/// The source, as an error message names it: <c>--dir</c>, <c>DBWRAP_DIR</c> or <c>dir (dbwrap.toml:3)</c>.
/// </param>
internal sealed record SettingValue(IReadOnlyList<string> Values, string Origin)
{
    /// <summary>
    /// One origin per value, for an array or an <c>[env]</c> section in dbwrap.toml. There, each value can be on a different line. Null for
    /// any other source.
    /// </summary>
    public IReadOnlyList<string>? Origins { get; init; }

    /// <summary>Each value with its entry in <see cref="Origins"/>. If that list is null, all values share one origin.</summary>
    public IEnumerable<(string Text, string Origin)> ValuesWithOrigins => Values.Select((text, index) => (text, GetOriginOfValue(index)));

    private string GetOriginOfValue(int index) => Origins is null ? Origin : Origins[index];
}

namespace Wrapper.Cli.Configuration;

/// <summary>What the user gave for one setting in one source: the command line, a variable or dbwrap.toml.</summary>
/// <param name="Values">The values as text. Only a repeatable setting can have more or fewer than one.</param>
/// <param name="Origin">
/// Where the user gave the values, in the words that an error message uses: <c>--dir</c>, <c>DBWRAP_DIR</c> or
/// <c>dir (dbwrap.toml:3)</c>.
/// </param>
internal sealed record SettingValue(IReadOnlyList<string> Values, string Origin)
{
    /// <summary>
    /// The origin of each single value, for an array or an <c>[env]</c> section in dbwrap.toml. Null
    /// for any other source.
    /// </summary>
    public IReadOnlyList<string>? Origins { get; init; }

    /// <summary>Each value together with its most exact origin.</summary>
    public IEnumerable<(string Text, string Origin)> ValuesWithOrigins => Values.Select((text, index) => (text, GetOriginOfValue(index)));

    private string GetOriginOfValue(int index) => Origins is null ? Origin : Origins[index];
}
